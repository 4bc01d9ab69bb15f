package evaluator

// Output sources an ebuild and returns all that it printed.
func (e *Evaluator) Output(ebuild Ebuild) (string, error) {
	var printed output
	_, err := e.evaluate(ebuild, nil, &printed)
	return printed.String(), err
}

// ErrFault marks a panic that is no refusal.
var ErrFault = errFault

// IsSpecial reports whether the evaluator leaves a variable to bash.
func IsSpecial(name string) bool { return isSpecial(name) }

// LibraryFunctions and ReservedNames are what the evaluator knows of bash's start.
const (
	LibraryFunctions = libraryFunctions
	ReservedNames    = reservedNames
)
