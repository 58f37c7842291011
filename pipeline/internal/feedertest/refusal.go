package feedertest

import (
	"fmt"
	"strings"
)

// Refusal makes an error of the warning that the audit refused a plan. Users
// still get a schedule then, but for a test the models have a fault.
func Refusal(warnings []string) error {
	for _, warning := range warnings {
		if strings.Contains(warning, "the independent check refused") {
			return fmt.Errorf("the models and the audit disagree: %s", warning)
		}
	}
	return nil
}
