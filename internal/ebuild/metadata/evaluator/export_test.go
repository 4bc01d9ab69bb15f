package evaluator

// Output sources an ebuild and returns all that it printed.
func (e *Evaluator) Output(ebuild Ebuild) (string, error) {
	var printed output
	_, err := e.evaluate(ebuild, nil, &printed)
	return printed.String(), err
}

// LibraryFunctions and SpecialNames are what the evaluator knows of bash's start.
const (
	LibraryFunctions = libraryFunctions
	SpecialNames     = specialNames
	ReservedNames    = reservedNames
)
