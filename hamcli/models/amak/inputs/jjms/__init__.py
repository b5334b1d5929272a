"""The control file of `jjms`."""
