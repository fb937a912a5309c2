"""The sf-* commands: one module each, with its options, its help and a few lines of glue."""

TOPICS = {
    "Files and headers": "read write info gethdr sethdr geom window sort edit cat diff".split(),
    "Signal": "gain bandpass fk mute resample static vibdecon decon adaptsub".split(),
    "Interferometry": "interferometry surfsub ghostshift ghostamp locate".split(),
    "Imaging": "velan nmo stack dix depth density migrate nrms srme regularise marchenko".split(),
    "Modelling": "synth model fdmod record".split(),
    "Looking": "plot measure table report".split(),
}
