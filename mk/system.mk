# The tests that need a whole system: Debian with systemd in a VM, real engines, a real browser.

SYSTEM := vmtest/system/run $(BUILD) $(CACHE)/debian-system/root.tar $(FIRST_KERNEL)

.PHONY: system-tools test-system test-packages test-recipes test-podman test-rootless test-kubernetes test-page

system-tools: setup deb
	@$(SETUP) packages system && $(SETUP) fetch debian-system
	@$(SUBMAKE) image

test-system: test-packages test-recipes test-podman test-rootless test-page

# What a user gets who clones the repository, so without uncommitted changes.
test-packages: system-tools rpm
	rm -rf $(BUILD)/from-git && git clone -q 'file://$(CURDIR)' $(BUILD)/from-git
	env -u MAKEFLAGS make -s -j$(shell nproc) -C $(BUILD)/from-git install DESTDIR=root
	tar -C $(BUILD)/from-git/root --owner=0 --group=0 -cf $(BUILD)/from-git.tar usr etc && rm -rf $(BUILD)/from-git
	$(SYSTEM) 1 'stages install' 'stages after_reboot' 'stages after_removal' -- $(BUILD)/from-git.tar $(BUILD)/rpm/RPMS/*/*.rpm

test-recipes: system-tools
	$(SYSTEM) 1 recipes --

test-podman: system-tools
	$(SYSTEM) 2 podman --

test-rootless: system-tools
	$(SYSTEM) 1 rootless --

test-kubernetes: system-tools
	@$(SETUP) packages kubernetes && $(SETUP) fetch debian-base kubelet
	vmtest/build-container-image $(CACHE)/debian-base/root.tar $(BUILD)/deb $(BUILD)/image.tar
	$(SYSTEM) 1 kubernetes -- $(BUILD)/image.tar $(CACHE)/kubelet/kubelet packaging/kubernetes/daemonset.yaml

test-page: setup
	@$(SETUP) packages page
	@$(SUBMAKE) image
	$(BOOT) -- guest-tests print_a_recorded_page | sed -n 's/^page //p' | base64 -d | gunzip >$(BUILD)/page.html
	tests/page/run $(BUILD)/page.html
