"""The sf-* commands: one module each, with its options, its help and a few lines of glue."""

TOPICS = {
    "Files and headers": "read write info gethdr sethdr geom window sort edit cat diff".split(),
    "Signal": "gain bandpass fk mute resample static vibdecon adaptsub".split(),
    "Interferometry": "interferometry ghostshift ghostamp locate".split(),
    "Imaging": "velan nmo stack dix depth density migrate nrms srme".split(),
    "Modelling": "synth model fdmod record".split(),
    "Looking and running": "plot measure table report".split(),
}
NAMES = [name for names in TOPICS.values() for name in names]
