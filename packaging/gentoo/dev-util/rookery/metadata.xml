<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE pkgmetadata SYSTEM "https://www.gentoo.org/dtd/metadata.dtd">
<pkgmetadata>
	<use>
		<flag name="worker">Install what this machine needs to run builds</flag>
	</use>
	<upstream>
		<remote-id type="github">rookery-farm/rookery</remote-id>
	</upstream>
</pkgmetadata>
