"""The samplers' loops as numba source. Each module is compiled when its sampler is first used."""
