package report_test

import (
	"html"
	"regexp"
	"strings"
	"testing"
)

const markup = `</text><img src=x onerror="alert(1)">`

// says checks the text of a page of schedules, which must explain alpha.
func says(t *testing.T, page string, texts ...string) {
	t.Helper()
	saysPlainly(t, page, texts...)
	if !regexp.MustCompile(`α is not the probability that a whole day|With a chance of at least|α is a long-run share|With an alpha of 0, nothing|Nothing on this site is uncertain`).MatchString(textOf(page)) {
		t.Error("the page does not explain alpha")
	}
}

// saysPlainly checks the text of a page, and what must hold of every page: it
// refers to nothing outside itself, and keeps a user's text as text.
func saysPlainly(t *testing.T, page string, texts ...string) {
	t.Helper()
	if found := regexp.MustCompile(`<script|<img|url\(|@import|https?://|href="[^#d]|NaN|\bInf\b|%!|ZgotmplZ`).FindString(page); found != "" {
		t.Errorf("the page has %q", found)
	}
	text := textOf(page)
	for _, want := range texts {
		if !strings.Contains(text, want) {
			t.Errorf("the page does not say %q", want)
		}
	}
}

func omits(t *testing.T, page string, texts ...string) {
	t.Helper()
	text := textOf(page)
	for _, unwanted := range texts {
		if strings.Contains(text, unwanted) {
			t.Errorf("the page says %q", unwanted)
		}
	}
}

func textOf(page string) string {
	return strings.Join(strings.Fields(html.UnescapeString(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(page, " "))), " ")
}
