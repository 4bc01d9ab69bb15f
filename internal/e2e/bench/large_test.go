package bench_test

import (
	"fmt"
	"testing"

	"github.com/rookery-farm/rookery/internal/protocol"
)

// BenchmarkLarge takes a package of random bytes to S3, and from there into another's root.
func BenchmarkLarge(b *testing.B) {
	const size = 4 << 30
	s := newSite(b)
	s.UseS3()
	newTree(s)
	addEbuild(s, "large", fmt.Sprintf(`src_install() {
	dodir /opt
	head -c %d /dev/urandom >"${D}/opt/large" || die
	(cd "${D}" && cksum opt/large >opt/large.sum) || die
}`, size))
	addEbuild(s, "user", `DEPEND=bench/large
src_compile() { [[ $(cd / && cksum opt/large) == "$(</opt/large.sum)" ]] || die "the file has changed"; }`)
	p, usage := timed(s, onGenerated(s, "build", "bench/user")...)
	expectCounts(s, p, protocol.Counts{Built: 2})
	inside := p.Events(protocol.Built)[0].Usage.Memory
	report(b, row{work: "A package of 4 GiB: packed, uploaded, unpacked and published", ours: seconds(usage.Wall), result: megabytes(usage.Memory) + ", and " + megabytes(inside) + " in its container"})
}
