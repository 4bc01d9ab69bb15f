package dashboard

import (
	"bytes"
	"embed"
	"html/template"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/rookery-farm/rookery/internal/digest"
)

//go:embed pages static
var files embed.FS

var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(helpers()).ParseFS(files, "pages/*.html"))
})

// page is what a handler gives: a view in the common frame, or a redirect.
type page struct {
	Title string
	// Section is the link of the navigation that it lies under.
	Section string
	// Query is what the search box holds.
	Query string
	// Live has the browser ask for the page again every few seconds.
	Live     bool
	view     func(io.Writer) error
	redirect string
}

// show is the view that a template in pages/ makes of data.
func show[T any](name string, data T) func(io.Writer) error {
	return func(w io.Writer) error { return templates().ExecuteTemplate(w, name+".html", data) }
}

// write sends all of the page, or nothing.
func (p page) write(w http.ResponseWriter, status int) error {
	var out bytes.Buffer
	for _, part := range []func(io.Writer) error{show("top", p), p.view, show("bottom", p)} {
		if err := part(&out); err != nil {
			return err
		}
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Cache-Control", "private, no-cache")
	w.WriteHeader(status)
	_, _ = out.WriteTo(w) // the browser has gone
	return nil
}

func serveStatic(w http.ResponseWriter, r *http.Request) {
	data, err := files.ReadFile("static/" + r.PathValue("name"))
	if err != nil {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Cache-Control", "no-cache")
	w.Header().Set("ETag", `"`+digest.Of(data).Short()+`"`)
	http.ServeContent(w, r, r.PathValue("name"), time.Time{}, bytes.NewReader(data))
}
