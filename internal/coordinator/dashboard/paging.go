package dashboard

import (
	"fmt"
	"net/http"
	"strconv"

	"github.com/rookery-farm/rookery/internal/protocol"
)

const pageSize = 100

// paged is one page of a list.
type paged[T any] struct {
	Items []T
	// From and To count from 1.
	From, To, Total int
	// Previous and Next are addresses, or "".
	Previous, Next string
}

// paginate gives the page that a request asks for, or the nearest that there is.
func paginate[T any](r *http.Request, all []T) paged[T] {
	number, _ := strconv.Atoi(r.FormValue("page"))
	last := max(1, (len(all)+pageSize-1)/pageSize)
	number = min(max(number, 1), last)
	from, to := (number-1)*pageSize, min(number*pageSize, len(all))
	p := paged[T]{Items: all[from:to], From: from + 1, To: to, Total: len(all)}
	address := func(number int) string {
		query := r.URL.Query()
		query.Set("page", strconv.Itoa(number))
		return "?" + query.Encode() + "#list"
	}
	if number > 1 {
		p.Previous = address(number - 1)
	}
	if number < last {
		p.Next = address(number + 1)
	}
	return p
}

// numberIn reads a parameter that counts from 1. It is 0 if it is not given.
func numberIn(r *http.Request, name string) (int, error) {
	given := r.FormValue(name)
	n, err := strconv.ParseInt(given, 10, 32)
	if given != "" && (err != nil || n < 1) {
		return 0, &protocol.Refusal{Reason: fmt.Sprintf("%s is a number from 1 up, and not %.40q", name, given)}
	}
	return int(n), nil
}
