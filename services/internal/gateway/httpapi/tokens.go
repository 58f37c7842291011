package httpapi

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"strings"
	"unicode"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
)

const minTokenLength = 16

// Secrets are the tokens as the environment gives them. Any may be empty.
type Secrets struct {
	// Read is the dashboard's, and is known here only to be turned down.
	Read string
	// Write may write to every feeder.
	Write string
	// Feeders holds FEEDER=TOKEN pairs, with commas or white space between them.
	Feeders string
}

// Tokens knows who may write to what.
type Tokens struct {
	read   digest
	grants []grant
}

// digest has one length, so a comparison does not reveal a token's.
type digest [sha256.Size]byte

func digestOf(token string) digest { return sha256.Sum256([]byte(token)) }

func (d digest) is(other digest) bool { return subtle.ConstantTimeCompare(d[:], other[:]) == 1 }

type grant struct {
	token digest
	// feeder is empty for all of them.
	feeder string
}

// ParseTokens checks the tokens. Its errors never quote one.
func ParseTokens(s Secrets) (Tokens, error) {
	t := Tokens{read: digestOf(s.Read)}
	add := func(source, feeder, token string) error {
		switch {
		case len(token) < minTokenLength:
			return fault.Input("%s must have at least %d characters", source, minTokenLength)
		case token == s.Read:
			return fault.Input("%s must differ from $GRIDGAP_HTTP_TOKEN, which is only for reading", source)
		case feeder != "" && token == s.Write:
			return fault.Input("%s must differ from $GRIDGAP_HTTP_WRITE_TOKEN, which may write to every feeder", source)
		}
		t.grants = append(t.grants, grant{digestOf(token), feeder})
		return nil
	}
	if s.Write != "" {
		if err := add("$GRIDGAP_HTTP_WRITE_TOKEN", "", s.Write); err != nil {
			return t, err
		}
	}
	for i, pair := range strings.FieldsFunc(s.Feeders, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		feeder, token, _ := strings.Cut(pair, "=")
		if strings.Trim(token, "=") == "" || schemas.CheckFeederName(feeder) != nil {
			return t, fault.Input("entry %d of $GRIDGAP_HTTP_FEEDER_TOKENS is not FEEDER=TOKEN", i+1)
		}
		if err := add("the token of "+feeder+" in $GRIDGAP_HTTP_FEEDER_TOKENS", feeder, token); err != nil {
			return t, err
		}
	}
	return t, nil
}

// authorize takes only a bearer token, which unlike a password no browser sends unasked.
func (t Tokens) authorize(r *http.Request, definesFeeder bool) error {
	if len(t.grants) == 0 {
		return &refusal{http.StatusForbidden, "writing is off; start gridgap serve with $GRIDGAP_HTTP_WRITE_TOKEN set"}
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	unknown := &refusal{http.StatusUnauthorized, "give a token for writing, in the header Authorization: Bearer TOKEN"}
	if token = strings.TrimSpace(token); !strings.EqualFold(scheme, "Bearer") || token == "" {
		return unknown
	}
	given, verdict := digestOf(token), unknown
	if given.is(t.read) {
		return &refusal{http.StatusForbidden, "this token is only for reading"}
	}
	for _, g := range t.grants {
		switch {
		case !given.is(g.token):
		case g.feeder == "", g.feeder == r.PathValue("feeder") && !definesFeeder:
			return nil
		case definesFeeder:
			verdict = &refusal{http.StatusForbidden, "a feeder's own token cannot send a feeder file"}
		default:
			verdict = &refusal{http.StatusForbidden, "this token is for another feeder"}
		}
	}
	return verdict
}
