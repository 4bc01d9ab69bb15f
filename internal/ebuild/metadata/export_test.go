package metadata

// WhyBash says why the evaluator leaves an ebuild to bash, or returns nil.
func (l *Loader) WhyBash(ebuild Ebuild) error {
	file, err := readScript(ebuild.Path)
	if err != nil {
		return err
	}
	declared, err := file.declaredEAPI()
	if err != nil {
		return err
	}
	_, err = l.evaluate(request{Ebuild: ebuild, file: file, eapi: declared})
	return err
}
