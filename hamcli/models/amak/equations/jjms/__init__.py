"""Where the equations of `jjms` are its own."""
