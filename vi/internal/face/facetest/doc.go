// Package facetest makes random sets and vectors for tests.
package facetest
