"""Reading and writing files.

`formats` lists the file formats and tells them apart. `json_format` is our own, `benchmarks` has
the published ones, `tables` has CSV and Excel, and `roads` has streets and routing services.
"""
