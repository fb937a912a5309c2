# Two surveys of your own line, from shot files to a table of what changed and a report on it:
#
#   make monitor BASELINE='2023/*.seg2' MONITOR='2024/*.seg2' SHOT_TABLE=shots.csv RECEIVER_TABLE=receivers.csv
#
# Set variables here, on the command line, or in a file that SETTINGS names. An empty one skips its
# step. One that is `auto` is measured on the baseline by sf-suggest, and written with its reason to
# settings.mk. That file, top-mute.csv and velocities.csv are yours to edit.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
OUT  ?= build/monitor

# The records. Where their headers lack the geometry, also tables of fldr,x,y,z and tracf,x,y,z (or
# ranges A:B:STEP). The shots' planned positions will do. The monitor has the baseline's tables,
# unless it is given its own.
BASELINE               :=
MONITOR                :=
SHOT_TABLE             :=
RECEIVER_TABLE         :=
MONITOR_SHOT_TABLE     :=
MONITOR_RECEIVER_TABLE :=
# Options of sf-read, of sf-window to select traces, and of sf-geom, as in the line workflow.
READ     := renumber=1
SELECT   :=
GEOMETRY :=

# Repairs: the frequencies of hum, and options of sf-edit. Then the last time and the sample interval.
HUM      := auto
EDIT     := auto=1
POLARITY := auto
TMAX     := auto
DT       :=

# Options of sf-timelapse, such as search=1 or ordinary=1.
MATCHING :=

# Both surveys then get the same linear steps, since an AGC would hide a change and make others:
# a band F1,F2,F3,F4 in Hz, options of sf-gain, a top mute, and more options of sf-mute.
BAND          := auto
SPREADING     := tpow=1
TOP_MUTE      := auto
SURGICAL_MUTE := auto

# Options of sf-gain and of sf-velan for picking velocities. A VELOCITY (a number, a table or a
# model) replaces the picks. Then more options of sf-migrate, such as depth=20.
GAIN      := auto
SCAN      := auto
VELOCITY  :=
MIGRATION :=

# The rough times T1,T2 of a layer's top and base in the baseline, to measure its shift (layer.mk).
LAYER ?=

# The chance that noise alone gives any row in the table of changes.
FALSE_ALARM := 0.01
TITLE       := What changed between two surveys

PATH_VARIABLES := BASELINE MONITOR SHOT_TABLE RECEIVER_TABLE MONITOR_SHOT_TABLE MONITOR_RECEIVER_TABLE VELOCITY TOP_MUTE
include $(HERE)../line/measured.mk
include $(HERE)../common.mk

ifeq ($(and $(BASELINE),$(MONITOR)),)
$(error Name both surveys' records, as in BASELINE='2023/*.seg2' MONITOR='2024/*.seg2')
endif

all: $(OUT)/report.html
	@cat $(OUT)/verdict.txt
	@echo "The changes are in $(OUT)/changes.csv, and the report is $<"

# Read and repair.
READING := $(addprefix $(SET)/,READ SELECT SHOT_TABLE RECEIVER_TABLE GEOMETRY)

$(OUT)/baseline.records.sgy: $(SET)/BASELINE $(READING)
	sf-read $(BASELINE) natural-order=1 $(READ) | sf-window $(SELECT) \
	| sf-geom shots=$(SHOT_TABLE) receivers=$(RECEIVER_TABLE) $(GEOMETRY) > $@

$(OUT)/monitor.records.sgy: $(SET)/MONITOR $(READING) $(SET)/MONITOR_SHOT_TABLE $(SET)/MONITOR_RECEIVER_TABLE
	sf-read $(MONITOR) natural-order=1 $(READ) | sf-window $(SELECT) \
	| sf-geom shots=$(or $(MONITOR_SHOT_TABLE),$(SHOT_TABLE)) receivers=$(or $(MONITOR_RECEIVER_TABLE),$(RECEIVER_TABLE)) $(GEOMETRY) > $@

$(AUTO)/settings.mk $(AUTO)/top-mute.csv $(OUT)/reasons.csv &: $(OUT)/baseline.records.sgy $(SET)/DT
	sf-resample dt=$(DT) < $< \
	| sf-suggest mute=$(AUTO)/top-mute.csv mute-name=$(OUT)/top-mute.csv table=$(OUT)/reasons.csv > $(AUTO)/settings.mk

$(OUT)/%.shots.sgy: $(OUT)/%.records.sgy $(addprefix $(SET)/,HUM EDIT POLARITY TMAX DT)
	sf-bandpass hum=$(HUM) < $< | sf-edit $(EDIT) | sf-edit $(POLARITY) \
	| sf-window tmax=$(TMAX) | sf-resample dt=$(DT) | sf-stack key=sx,gx > $@

# Match, and process both alike.
$(OUT)/baseline.matched.sgy $(OUT)/monitor.matched.sgy $(OUT)/shots.csv &: $(OUT)/baseline.shots.sgy $(OUT)/monitor.shots.sgy $(SET)/MATCHING
	sf-timelapse baseline=$< matched=$(OUT)/baseline.matched.sgy report=$(OUT)/shots.csv $(MATCHING) \
	< $(OUT)/monitor.shots.sgy > $(OUT)/monitor.matched.sgy

FILTERS := $(SET)/BAND $(SET)/TOP_MUTE $(SET)/SURGICAL_MUTE
$(SET)/TOP_MUTE: $(OUT)/top-mute.csv

$(OUT)/%.filtered.sgy: $(OUT)/%.matched.sgy $(FILTERS) $(SET)/SPREADING
	sf-bandpass f=$(BAND) < $< | sf-gain $(SPREADING) | sf-mute top=$(TOP_MUTE) $(SURGICAL_MUTE) > $@

# One velocity field serves both. It is picked on all the baseline's traces.
$(AUTO)/velocities.csv: $(OUT)/baseline.shots.sgy $(FILTERS) $(SET)/GAIN $(SET)/SCAN
	sf-bandpass f=$(BAND) < $< | sf-gain $(GAIN) | sf-mute top=$(TOP_MUTE) $(SURGICAL_MUTE) | sf-sort cdp \
	| sf-velan $(SCAN) field=1 always-pick=1 picks=$@ > /dev/null

# Migrate. All images have the baseline's grid, and the band's outer corners.
comma   := ,
CORNERS := $(subst $(comma), ,$(BAND))
PICKS   := $(if $(VELOCITY),,$(OUT)/velocities.csv)
IMAGING := $(PICKS) $(SET)/VELOCITY $(SET)/BAND $(SET)/MIGRATION
OPTIONS  = velocity=$(VELOCITY)$(PICKS) fmin=$(firstword $(CORNERS)) fmax=$(lastword $(CORNERS)) $(MIGRATION)
MATCHED := $(OUT)/monitor.filtered.sgy $(OUT)/baseline.filtered.sgy

$(OUT)/baseline.sgy: $(OUT)/baseline.filtered.sgy $(IMAGING)
	sf-migrate $(OPTIONS) < $< > $@

$(OUT)/difference.sgy: $(MATCHED) $(OUT)/baseline.sgy
	sf-diff $(OUT)/baseline.filtered.sgy < $< | sf-migrate $(OPTIONS) like=$(OUT)/baseline.sgy > $@

$(OUT)/monitor.sgy: $(OUT)/baseline.sgy $(OUT)/difference.sgy
	sf-cat sum=1 $^ > $@

# With alternate sources or receivers reversed, a real change cancels and the noise stays.
NOISES := $(OUT)/noise-sources.sgy $(OUT)/noise-receivers.sgy

$(NOISES): $(OUT)/noise-%.sgy: $(MATCHED) $(OUT)/baseline.sgy
	sf-diff $(OUT)/baseline.filtered.sgy alternate=$* < $< | sf-migrate $(OPTIONS) like=$(OUT)/baseline.sgy > $@

$(OUT)/changes.csv: $(OUT)/difference.sgy $(OUT)/baseline.sgy $(NOISES) $(SET)/FALSE_ALARM
	sf-measure reference=$(OUT)/baseline.sgy $(NOISES:%=noise=%) false-alarm=$(FALSE_ALARM) < $< > $@

$(OUT)/repeatability.csv: $(OUT)/monitor.sgy $(OUT)/baseline.sgy
	sf-nrms $(OUT)/baseline.sgy predictability=1 < $< > $@

$(OUT)/along.csv: $(OUT)/monitor.sgy $(OUT)/baseline.sgy
	sf-nrms $(OUT)/baseline.sgy predictability=1 per-trace=1 < $< > $@

# The report and its figures.
$(OUT)/verdict.txt: $(OUT)/changes.csv $(OUT)/repeatability.csv
	printf 'Changes that stand out of the noise: %d. The images differ by an NRMS of %s%%.\n' \
	$$(tail -n +2 $< | wc -l) $$(sf-table $(word 2,$^) 'nrms=round(10 * nrms) / 10' keep=nrms | tail -n 1) > $@

$(OUT)/report.toml: $(HERE)report.toml $(SET)/LAYER
	cat $(if $(LAYER),$(HERE)layer.toml) $< > $@

$(OUT)/report.html: $(OUT)/report.toml $(addprefix $(OUT)/,verdict.txt images.png difference.png gathers.png along.png used.txt) $(SET)/TITLE
	sf-report $< folder=$(OUT) title="$$(< $(SET)/TITLE)" out=$@

USED := HUM POLARITY TMAX BAND SPREADING TOP_MUTE SURGICAL_MUTE SCAN VELOCITY MIGRATION FALSE_ALARM

$(OUT)/used.txt: $(USED:%=$(SET)/%)
	cd $(SET) && grep -H '' $(USED) | sed 's/:/ = /' > $(abspath $@)

$(OUT)/images.png: $(OUT)/baseline.sgy $(OUT)/monitor.sgy
	sf-plot $^ out=$@ scale=shared clip=99 size=14,5 label=Baseline label=Monitor

$(OUT)/difference.png: $(OUT)/difference.sgy $(OUT)/noise-sources.sgy
	sf-plot $^ out=$@ scale=shared clip=99.9 size=14,5 label=Difference label=Noise

$(OUT)/gathers.png: $(OUT)/baseline.filtered.sgy $(OUT)/monitor.filtered.sgy
	sf-plot $^ out=$@ scale=shared label=Baseline label=Monitor

$(OUT)/along.png: $(OUT)/along.csv
	sf-plot $< out=$@ x=x y=nrms,predictability ylabel=Percent

include $(HERE)layer.mk
