package bus

import (
	"fmt"
	"slices"
)

// serverVersion is a major, a minor and a patch number.
type serverVersion [3]int

func parseVersion(text string) (v serverVersion, err error) {
	if _, err := fmt.Sscanf(text, "%d.%d.%d", &v[0], &v[1], &v[2]); err != nil {
		return v, fmt.Errorf("its version, %q, is not understood", text)
	}
	return v, nil
}

func (v serverVersion) before(other serverVersion) bool { return slices.Compare(v[:], other[:]) < 0 }

// checkVersion refuses servers that cannot sync a message before they acknowledge it.
func checkVersion(text string) error {
	v, err := parseVersion(text)
	if err == nil && v.before(serverVersion{2, 10, 4}) {
		return fmt.Errorf("it is version %s, and gridgap needs 2.10.4 or later", text)
	}
	return err
}

// versionWarning is empty for a server that is supported, and that refuses
// JetStream's own subjects as a reply or a destination.
func versionWarning(text string) string {
	const advice = "a restricted user can make it act on JetStream's own subjects; upgrade to 2.15.3 or later, or to 2.14.10"
	switch v, _ := parseVersion(text); {
	case v.before(serverVersion{2, 14, 0}):
		return fmt.Sprintf("NATS %s is out of support, and %s", text, advice)
	case v.before(serverVersion{2, 14, 10}), v[1] == 15 && v.before(serverVersion{2, 15, 3}):
		return fmt.Sprintf("NATS %s lacks a fix: %s", text, advice)
	}
	return ""
}

// VersionWarning says why the server should be upgraded, if it should.
func (c *Conn) VersionWarning() string { return versionWarning(c.version) }
