package artifacts

import (
	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// CompilerCaches is the folder of a package's compiler caches. No cache is shared
// between packages or targets, since a build can write anything into its own.
func CompilerCaches(target protocol.TargetName, name atom.Name) store.Key {
	return store.Key("ccache/" + string(target) + "/" + name.String() + "/")
}

// CompilerCacheKey is where a cache is kept. The terms set apart the builds of
// one package that would only push out each other's objects.
func CompilerCacheKey(target protocol.TargetName, name atom.Name, terms ...string) store.Key {
	return CompilerCaches(target, name) + store.Key(digest.New().Fields(terms...).Digest().Short()+".v1.tar.zst")
}
