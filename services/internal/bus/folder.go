package bus

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/gofrs/flock"
	"golang.org/x/sys/unix"

	"gridgap/pipeline/fault"
)

const (
	lockName = "lock"
	// The server is stopped with less than lowRoom bytes free, and started with enoughRoom.
	lowRoom, enoughRoom = 1 << 20, 8 << 20
)

// folder holds the embedded server's store.
type folder struct {
	path    string
	release func()
}

// claimFolder locks a folder, which the server itself does not do. With no path
// it makes a temporary one.
func claimFolder(path string) (f folder, err error) {
	if path == "" {
		path, err = os.MkdirTemp("", "gridgap-")
		return folder{path, func() { _ = os.RemoveAll(path) }}, err
	}
	if err := os.MkdirAll(path, 0o700); err != nil {
		return f, fault.Input("cannot use the data folder: %w", err)
	}
	lock := flock.New(filepath.Join(path, lockName))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return f, fault.Input("cannot lock the data folder: %w", err)
	case !locked:
		return f, fault.Input("the data folder %s is locked by another gridgap; stop that one, or join it with --nats", path)
	}
	return folder{path, func() { _ = lock.Unlock() }}, nil
}

func (f folder) checkRoom(want uint64) error {
	var disk unix.Statfs_t
	if err := unix.Statfs(f.path, &disk); err != nil {
		return fmt.Errorf("the data folder %s: %w", f.path, err)
	}
	// Some file systems in user space report no size at all.
	if free := disk.Bavail * uint64(disk.Bsize); disk.Blocks > 0 && free < want {
		return fmt.Errorf("the disk of %s is full: %d KiB are free, and the store needs %d MiB to start", f.path, free>>10, enoughRoom>>20)
	}
	return nil
}

// checkWritable also finds what free space does not show, such as a spent quota.
func (f folder) checkWritable() error {
	if err := f.checkRoom(enoughRoom); err != nil {
		return err
	}
	probe := filepath.Join(f.path, "probe")
	defer os.Remove(probe)
	return os.WriteFile(probe, make([]byte, 64<<10), 0o600)
}

// seals returns the seal that this folder should have, and those that it has. A
// seal is an empty file named after the lock file's change time, which no copy keeps.
func (f folder) seals() (own string, present []string, err error) {
	var lock unix.Stat_t
	if err := unix.Stat(filepath.Join(f.path, lockName), &lock); err != nil {
		return "", nil, err
	}
	entries, err := os.ReadDir(f.path)
	for _, entry := range entries {
		if isSeal, _ := filepath.Match("seal-*", entry.Name()); isSeal {
			present = append(present, entry.Name())
		}
	}
	return fmt.Sprint("seal-", lock.Ctim.Nano()), present, err
}

// Reseal calls copied if the data folder is a copy of the one that was last
// served, as a restored one is, and then marks it as the original.
func (s *Server) Reseal(copied func() error) error {
	own, present, err := s.folder.seals()
	if err != nil || slices.Contains(present, own) {
		return err
	}
	if len(present) > 0 {
		if err := copied(); err != nil {
			return err
		}
	}
	err = os.WriteFile(filepath.Join(s.folder.path, own), nil, 0o600)
	for _, old := range present {
		if err == nil {
			err = os.Remove(filepath.Join(s.folder.path, old))
		}
	}
	return err
}
