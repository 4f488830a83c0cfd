"""Writes files with other people's programs, for the tests of dbload's readers."""
