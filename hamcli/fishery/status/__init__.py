"""Reference points and status from `Dynamics`, at the estimates or at many draws. Advice and studies share them."""
