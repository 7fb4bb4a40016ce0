"""Tests of a change between two conditions, in which the replica is the unit of evidence."""
