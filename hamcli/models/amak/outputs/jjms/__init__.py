"""The files and notices of `jjms`."""
