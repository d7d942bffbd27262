package imagegan

import (
	"bytes"
	"encoding/binary"
	"image"
)

// An orientation is Exif's tag 0x0112, from 1 to 8: how a camera was held. From 5
// on, the stored rows are the picture's columns.
type orientation int

const upright orientation = 1

// size turns a stored size into the upright one, or back.
func (o orientation) size(p image.Point) image.Point {
	if o >= 5 {
		return image.Pt(p.Y, p.X)
	}
	return p
}

// source returns where the upright pixel (x, y) is in an image that is stored with the given size.
func (o orientation) source(x, y int, stored image.Point) (int, int) {
	if o >= 5 {
		x, y = y, x
	}
	if o == 2 || o == 3 || o == 7 || o == 8 {
		x = stored.X - 1 - x
	}
	if o == 3 || o == 4 || o == 6 || o == 7 {
		y = stored.Y - 1 - y
	}
	return x, y
}

// orientationOf finds the tag in the first bytes of a JPEG file. Without one that
// makes sense, the picture is taken as it is stored.
func orientationOf(head []byte) orientation {
	const exifSegment, tag, entrySize = 0xe1, 0x0112, 12
	var tiff []byte
	rest, isJPEG := bytes.CutPrefix(head, []byte{0xff, 0xd8})
	for isJPEG && tiff == nil && len(rest) >= 4 && rest[0] == 0xff {
		if exif, found := bytes.CutPrefix(rest[4:], []byte("Exif\x00\x00")); found && rest[1] == exifSegment {
			tiff = exif
		}
		rest = rest[min(len(rest), 2+int(binary.BigEndian.Uint16(rest[2:]))):]
	}
	if len(tiff) < 8 {
		return upright
	}
	var order binary.ByteOrder = binary.BigEndian
	if tiff[0] == 'I' {
		order = binary.LittleEndian
	}
	directory := tiff[min(uint32(len(tiff)-2), order.Uint32(tiff[4:])):]
	entries := directory[2:]
	for range min(int(order.Uint16(directory)), len(entries)/entrySize) {
		if o := orientation(order.Uint16(entries[8:])); order.Uint16(entries) == tag && o >= 1 && o <= 8 {
			return o
		}
		entries = entries[entrySize:]
	}
	return upright
}
