package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// firstCollection is the percentage that puts off the first garbage collection from 4 MB to 64 MB.
const firstCollection = 1600

// delayFirstCollection spares small runs the garbage collector, which would take a sixth
// of a solve of 10 ms. From the first collection on, and whenever GOGC is set, it works as usual.
func delayFirstCollection() {
	if os.Getenv("GOGC") != "" {
		return
	}
	usual := debug.SetGCPercent(firstCollection)
	runtime.AddCleanup(new(*byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
