//go:build !(amd64 || arm64) || purego

package kernel

var traits = [...]trait{portableTrait}

func supported() set { return portable }
