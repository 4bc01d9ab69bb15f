package spdx

const noAssertion = "NOASSERTION"

// id names an element within a document.
type id string

// Document has the shape of SPDX's JSON.
type Document struct {
	Version       string         `json:"spdxVersion"`
	DataLicense   string         `json:"dataLicense"`
	ID            id             `json:"SPDXID"`
	Name          string         `json:"name"`
	Namespace     string         `json:"documentNamespace"`
	Creation      creation       `json:"creationInfo"`
	Packages      []pkg          `json:"packages,omitempty"`
	Files         []file         `json:"files,omitempty"`
	Licenses      []otherLicense `json:"hasExtractedLicensingInfos,omitempty"`
	Relationships []relationship `json:"relationships,omitempty"`
}

type creation struct {
	Created  string   `json:"created"`
	Creators []string `json:"creators"`
}

type pkg struct {
	ID            id           `json:"SPDXID"`
	Name          string       `json:"name"`
	Version       string       `json:"versionInfo"`
	Summary       string       `json:"summary,omitempty"`
	Homepage      string       `json:"homepage,omitempty"`
	Download      string       `json:"downloadLocation"`
	License       string       `json:"licenseDeclared"`
	FilesAnalyzed bool         `json:"filesAnalyzed"`
	Verification  verification `json:"packageVerificationCode,omitzero"`
}

type verification struct {
	Value string `json:"packageVerificationCodeValue"`
}

type file struct {
	ID        id         `json:"SPDXID"`
	Name      string     `json:"fileName"`
	Checksums []checksum `json:"checksums"`
}

type checksum struct {
	Algorithm string `json:"algorithm"`
	Value     string `json:"checksumValue"`
}

type otherLicense struct {
	ID   string `json:"licenseId"`
	Name string `json:"name"`
	Text string `json:"extractedText"`
}

type relationship struct {
	From id     `json:"spdxElementId"`
	Kind string `json:"relationshipType"`
	To   id     `json:"relatedSpdxElement"`
}
