package protocol

import (
	"time"

	"github.com/rookery-farm/rookery/internal/digest"
)

// Image is all that a builder needs to assemble a root file system, beside the store.
type Image struct {
	Name string        `json:"name"`
	Base digest.Digest `json:"base"`
	// Sysroot is the base's root for the target in a cross build, and "" in a native one.
	Sysroot string `json:"sysroot,omitempty"`
	CHOST   string `json:"chost"`
	// Libdir is the name of the directory of libraries, such as lib64.
	Libdir      string   `json:"libdir"`
	InstallMask string   `json:"install_mask,omitempty"`
	Features    []string `json:"features,omitempty"`
	// Members are the image's packages, in the order of merging. Tools are those
	// that the build root needs in order to install them.
	Members []Member `json:"members"`
	Tools   []Member `json:"tools,omitempty"`
	// World names the packages that were asked for.
	World []string `json:"world"`
	// Time is the latest that any file will have.
	Time time.Time `json:"time"`
}

// Member is a package that is to be installed in a root.
type Member struct {
	Package
	// Stamps, if set, names metadata that lies over the package's own.
	Stamps digest.Digest `json:"stamps,omitzero"`
	// InBase says that the package has no blobs, and is copied out of the base.
	InBase bool `json:"in_base,omitempty"`
}
