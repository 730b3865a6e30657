"""The paper's studies, replicated on seeded instances of our own: we lack its data."""

from mppdp.experiments.demand import stockholm
from mppdp.experiments.protocol import settings_table
from mppdp.experiments.study import Study, read_study, reproduce, tune

__all__ = ["Study", "read_study", "reproduce", "settings_table", "stockholm", "tune"]
