# Your own line, from shot files to a section and a report on it:
#
#   make line SHOTS='field/*.seg2' SHOT_TABLE=shots.csv RECEIVER_TABLE=receivers.csv
#
# `make section` leaves out the three stacks that compare interferometry with the usual flow.
#
# Set variables here, on the command line, or in a file that SETTINGS names. An empty one skips its
# step. One that is `auto` is measured by sf-suggest, and written with its reason to settings.mk.
# That file, top-mute.csv and velocities.csv are yours to edit: make keeps the edits, and redoes
# what follows. `make pick-velocities`, `pick-mutes` and `pick-breaks` edit the tables in a browser.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
OUT  ?= build/line

# The records. Where their headers lack the geometry, also tables of fldr,x,y,z and tracf,x,y,z (or
# ranges A:B:STEP).
SHOTS          :=
SHOT_TABLE     :=
RECEIVER_TABLE :=
# Options of sf-read. With renumber=1 the shot table counts the records from 1, in the natural order
# of a pattern's files; without it, it goes by their own record numbers.
READ := renumber=1
# Options of sf-window, such as key=trid accept=12 for one of three components.
SELECT :=
# More options of sf-geom, such as bin=0.5 or rolling=1.
GEOMETRY :=
# Stop if the first arrivals contradict the geometry.
CHECK := yes
# For vibrator records: options of sf-vibdecon, such as signature=sweeps.sgy length=1.
VIBRATOR :=

# Repairs: the frequencies of hum, and options of sf-edit and of sf-static.
HUM      := auto
EDIT     := auto=1 report=$(OUT)/bad-channels.csv
POLARITY := auto
STATICS  := fix-triggers=1 report=$(OUT)/triggers.csv
# The last time and the sample interval to work with.
TMAX := auto
DT   :=
# Applied to the records, so that traces near the shot do not rule the predicted surface waves.
BALANCE := demean=1 balance=1

# Bands are F1,F2,F3,F4 in Hz. Mutes are what sf-mute takes: a time, line:T0,V or a table.
BAND          := auto
RECORD_NOTCH  :=
TOP_MUTE      := auto
BOTTOM_MUTE   :=
# Options of sf-mute, such as fan=100,300,0.05 or polygon=cone.csv.
SURGICAL_MUTE := auto
# Options of sf-gain before the stack, and the window of an AGC after it.
GAIN          := auto
AGC           := auto

# Options of sf-velan. A VELOCITY (a number or a table) replaces the automatic picks.
SCAN          := auto
VELOCITY      :=
STRETCH       := 1.5
STRETCH_TAPER := 0.005

# For the section: options of sf-decon, of sf-refraction, of sf-static before NMO and at the end,
# of sf-resstat, of sf-timemig and of sf-depth.
WHITEN         := auto
REFRACTION     := auto
FLOATING       := auto
DATUM          := auto
RESIDUAL       := stretch=$(STRETCH)
TIME_MIGRATION := auto
DEPTH          := auto

# Interferometry. Before correlation come options of sf-gain, a band, exp(LOSS t) to make up for
# attenuation, and a top mute. Reflections are retrieved from the loud first arrivals near each
# shot, so balancing or muting those loses them. NOTCH takes out hum, which correlation strengthens.
SI_BALANCE  := demean=1
SI_FILTER   := auto
LOSS        := 0
DIRECT_MUTE :=
NOTCH       :=
SIDE        := mixed
MIN_SOURCES := 1
SI_BAND     :=
MIN_FOLD    := 6
STACK_BAND  :=

# Subtraction: the band to keep out of the prediction, and options of sf-adaptsub.
REJECT_BAND :=
MATCHING    :=
# Options of sf-surfsub, such as iterations=3. With any, it replaces the paper's single subtraction.
SURFSUB     :=

# Options of sf-migrate, such as depth=20 smooth=3. With any, the three data sets are also migrated.
MIGRATION :=

# The source position and the last time in the figures, and the report's title.
SHOW_AT   :=
SHOW_TMAX :=
TITLE     := Seismic section
# Options of sf-view, such as port=8050 no-browser=1.
VIEW      :=

PATH_VARIABLES := SHOTS SHOT_TABLE RECEIVER_TABLE VELOCITY TOP_MUTE BOTTOM_MUTE DIRECT_MUTE
include $(HERE)measured.mk
include $(HERE)../common.mk
include $(HERE)section.mk
include $(HERE)stacks.mk
include $(HERE)picking.mk

ifeq ($(SHOTS),)
$(error Name the records, as in SHOTS='field/*.seg2')
endif

all: section comparison

$(OUT)/records.sgy: $(SET)/SHOTS $(SET)/READ $(SET)/SELECT $(SET)/SHOT_TABLE $(SET)/RECEIVER_TABLE $(SET)/GEOMETRY $(SET)/VIBRATOR
	sf-read $(SHOTS) natural-order=1 $(READ) | sf-window $(SELECT) | sf-vibdecon $(VIBRATOR) \
	| sf-geom shots=$(SHOT_TABLE) receivers=$(RECEIVER_TABLE) $(GEOMETRY) > $@

$(OUT)/geometry.csv: $(OUT)/records.sgy
	sf-firstbreaks check-geometry=1 < $< > $@

$(AUTO)/settings.mk $(AUTO)/top-mute.csv $(OUT)/reasons.csv &: $(OUT)/records.sgy $(SET)/DT | $(if $(CHECK),$(OUT)/geometry.csv)
	sf-resample dt=$(DT) < $< \
	| sf-suggest mute=$(AUTO)/top-mute.csv mute-name=$(OUT)/top-mute.csv table=$(OUT)/reasons.csv > $(AUTO)/settings.mk

$(OUT)/repaired.sgy: $(OUT)/records.sgy $(SET)/HUM $(SET)/EDIT $(SET)/POLARITY $(SET)/STATICS
	sf-bandpass hum=$(HUM) < $< | sf-edit $(EDIT) | sf-static $(STATICS) | sf-edit $(POLARITY) > $@

$(OUT)/shots.sgy: $(OUT)/repaired.sgy $(SET)/TMAX $(SET)/DT $(SET)/BALANCE
	sf-window tmin=0 tmax=$(TMAX) < $< | sf-resample dt=$(DT) | sf-stack key=sx,gx | sf-gain $(BALANCE) > $@
