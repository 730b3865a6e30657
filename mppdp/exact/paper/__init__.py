"""The paper's mixed-integer linear program, Eqs. 1-49."""
