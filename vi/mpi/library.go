//go:build (linux || darwin) && !android && !ios && (amd64 || arm64 || ppc64le)

package mpi

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"strings"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/viji-go/viji/internal/launcher"
)

const libraryVariable = "VIJI_MPI_LIBRARY"

// A library is the functions and the handles of one MPI.
type library struct {
	getLibraryVersion, initThread, finalize, commRank, commSize uintptr
	allreduce, iallreduce, ibcast, test                         uintptr

	world, float, double, bytes, sum, max, inPlace uintptr
}

// load opens the first library that suits a launcher of the given family.
func load(family launcher.Family) (*library, error) {
	names := libraryNames(family)
	if path := os.Getenv(libraryVariable); path != "" {
		names = []string{path}
	}
	var faults []string
	for _, name := range names {
		lib, err := open(name, family)
		if err == nil {
			return lib, nil
		}
		faults = append(faults, err.Error())
	}
	wanted := map[launcher.Family]string{
		launcher.Any:     "Open MPI or MPICH (openmpi-bin or mpich on Debian)",
		launcher.MPICH:   "MPICH (mpich on Debian), Intel MPI, MVAPICH or cray-mpich-abi",
		launcher.OpenMPI: "Open MPI (openmpi-bin on Debian)",
	}
	return nil, fmt.Errorf("%w: install %s, load the cluster's module for it, or set %s to the path of its libmpi\n  %s",
		ErrLibrary, wanted[family], libraryVariable, strings.Join(faults, "\n  "))
}

// libraryNames has the name without a version first, which is that of the module
// in use on a cluster, where the launcher does not tell the family.
func libraryNames(family launcher.Family) []string {
	if runtime.GOOS == "darwin" {
		return []string{"libmpi.dylib", "/opt/homebrew/lib/libmpi.dylib", "/usr/local/lib/libmpi.dylib"}
	}
	switch family {
	case launcher.MPICH:
		return []string{"libmpi.so.12", "libmpich.so.12", "libmpi_cray.so.12", "libmpi.so"}
	case launcher.OpenMPI:
		return []string{"libmpi.so.40", "libmpi.so"}
	default:
		return []string{"libmpi.so", "libmpi.so.40", "libmpi.so.12", "libmpich.so.12", "libmpi_cray.so.12"}
	}
}

var mpichFamily = regexp.MustCompile(`MPICH|MVAPICH|Intel\(R\) MPI`)

func open(name string, family launcher.Family) (*library, error) {
	handle, err := purego.Dlopen(name, purego.RTLD_NOW|purego.RTLD_GLOBAL) // its plugins need its symbols
	if err != nil {
		return nil, err
	}
	lib := new(library)
	if err := lib.bind(handle, family); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", name, err), purego.Dlclose(handle))
	}
	return lib, nil
}

func (l *library) bind(handle uintptr, family launcher.Family) error {
	err := lookUp(handle, []symbol{
		{&l.getLibraryVersion, "MPI_Get_library_version"}, {&l.initThread, "MPI_Init_thread"}, {&l.finalize, "MPI_Finalize"},
		{&l.commRank, "MPI_Comm_rank"}, {&l.commSize, "MPI_Comm_size"}, {&l.allreduce, "MPI_Allreduce"},
		{&l.iallreduce, "MPI_Iallreduce"}, {&l.ibcast, "MPI_Ibcast"}, {&l.test, "MPI_Test"},
	})
	if err != nil {
		return fmt.Errorf("it is no library of MPI 3 or later: %w", err)
	}
	// Open MPI's handles are the addresses of its objects, also in what is derived from it.
	isOpenMPI := lookUp(handle, []symbol{
		{&l.world, "ompi_mpi_comm_world"}, {&l.float, "ompi_mpi_float"}, {&l.double, "ompi_mpi_double"},
		{&l.bytes, "ompi_mpi_byte"}, {&l.sum, "ompi_mpi_op_sum"}, {&l.max, "ompi_mpi_op_max"},
	}) == nil
	version := l.version()
	firstLine, _, _ := strings.Cut(version, "\n")
	switch {
	case isOpenMPI && family != launcher.MPICH:
		l.inPlace = 1
	case !isOpenMPI && !mpichFamily.MatchString(version):
		return fmt.Errorf("it is %q, which is neither Open MPI nor of MPICH's family", firstLine)
	case !isOpenMPI && family != launcher.OpenMPI:
		// These are the constants of mpi.h, which the MPICH ABI fixes.
		l.world, l.float, l.double, l.bytes = 0x44000000, 0x4c00040a, 0x4c00080b, 0x4c00010d
		l.sum, l.max, l.inPlace = 0x58000003, 0x58000001, ^uintptr(0)
	default:
		return fmt.Errorf("it is %q, and the launcher belongs to another MPI", firstLine)
	}
	return nil
}

func (l *library) version() string {
	const longest = 1 << 16 // MPI_MAX_LIBRARY_VERSION_STRING is 8192 in MPICH
	text, length := make([]byte, longest), new(int32)
	_ = call(l.getLibraryVersion, uintptr(unsafe.Pointer(&text[0])), uintptr(unsafe.Pointer(length))) // no text is an unknown library
	text, _, _ = bytes.Cut(text, []byte{0})
	return string(text)
}

type symbol struct {
	address *uintptr
	name    string
}

func lookUp(handle uintptr, symbols []symbol) (err error) {
	for _, s := range symbols {
		if *s.address, err = purego.Dlsym(handle, s.name); err != nil {
			return fmt.Errorf("it lacks %s", s.name)
		}
	}
	return nil
}

// call calls a C function that returns zero for success. By default MPI ends the
// job itself at an error, with its own message.
//
//go:uintptrescapes
func call(function uintptr, args ...uintptr) error {
	if code, _, _ := purego.SyscallN(function, args...); int32(code) != 0 {
		return fmt.Errorf("mpi: the library returned the error code %d", int32(code))
	}
	return nil
}
