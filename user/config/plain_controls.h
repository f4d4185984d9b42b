/* SPDX-License-Identifier: GPL-2.0-only */
/* The one form in which the editors store a control: (privileged,17179869184,deny,signal=TERM). */
#pragma once

#include "attributes.h"

/*
 * Returns the attributes with each valid value of a control in that form, and all else as it was.
 * If there is a list of chosen attributes, only the controls that it names are looked at. The fault
 * is that of the first invalid value, or empty. The caller frees the result.
 */
char *in_plain_form(const char *attributes, const char *chosen, struct cause *fault);
