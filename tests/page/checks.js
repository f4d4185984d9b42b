// SPDX-License-Identifier: GPL-2.0-only
// Uses the page as a reader would, and leaves a line in it for each check.
{
  const results = [ '' ], timeline = document.getElementById('timeline');
  const check = (what, holds) => results.push(`${holds ? 'ok' : 'FAILED'} ${what}`);
  const textOf = id => document.getElementById(id).textContent;
  const box = timeline.getBoundingClientRect(), cpuRow = { clientY: box.top + 39 };

  // The part of the first CPU's row that has the colour.
  const partIn = colour => {
    const pixels = new Uint32Array(timeline.getContext('2d').getImageData(130, 30, box.width - 130, 1).data.buffer);
    return pixels.filter(pixel => pixel === colour).length / pixels.length;
  };
  const pointAlongRow = () => Array.from({ length: box.width - 130 }, (_, x) => {
    timeline.dispatchEvent(new PointerEvent('pointermove', { ...cpuRow, clientX: box.left + 130 + x }));
    return textOf('details');
  }).join();
  const RT = 0xff005ed5, whole = timeline.toDataURL(), details = pointAlongRow();

  check('RT has about a tenth of the CPU', partIn(RT) > 0.06 && partIn(RT) < 0.12);
  check('a slice says why it ended', details.includes('until a higher priority took the CPU') && details.includes('until its cap was used up'));
  check('there are histograms', /RT, after wake-up\nmedian \d.*TS, after throttling/s.test(textOf('delays')));
  check('names stay text', [ textOf('threads'), details ].every(
    text => text.includes('<i>a<\/script>"\\xff') && text.includes('/test/<img src=x onerror=alert(1)>')));
  check('and make no elements', !document.querySelector('img, #threads i, #details i'));
  check('nothing is fetched', !performance.getEntriesByType('resource').length);
  timeline.dispatchEvent(new WheelEvent('wheel', { ...cpuRow, clientX: box.left + 400, deltaY: -1 }));
  check('the wheel zooms', timeline.toDataURL() !== whole);
  timeline.dispatchEvent(new MouseEvent('dblclick'));
  check('a double click shows it all again', timeline.toDataURL() === whole);
  document.body.append([...results, 'finished the checks', '' ].join('\n'));
}
