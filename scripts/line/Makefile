# Your own line, from shot files to three stacks and their figures:
#
#   make line SHOTS='field/*.seg2' SHOT_TABLE=shots.csv RECEIVER_TABLE=receivers.csv
#
# Set variables here, on the command line, or in a file that SETTINGS names. An empty one skips
# its step. Run it once as it is, look at gathers.png and spectra.png, then choose bands and mutes.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
OUT  := build/line

# The records in shot order, and tables of fldr,x,y,z and tracf,x,y,z (or ranges A:B:STEP).
SHOTS          :=
SHOT_TABLE     :=
RECEIVER_TABLE :=
# Options of sf-read. With renumber=1 the shot table counts the records from 1, as they are given;
# without it, it goes by their own record numbers.
READ := renumber=1
# More options of sf-geom, such as bin=0.5 or rolling=1.
GEOMETRY :=
# For vibrator records: options of sf-vibdecon, such as signature=sweeps.sgy length=1.
VIBRATOR :=
# Options of sf-edit and of sf-static.
EDIT    := auto=1 report=$(OUT)/bad-channels.csv
STATICS := fix-triggers=1 report=$(OUT)/triggers.csv
# The last time and the sample interval to work with.
TMAX :=
DT   :=
# Applied to the records, so that traces near the shot do not rule the correlations.
BALANCE := demean=1 balance=1

# Bands are F1,F2,F3,F4 in Hz. Mutes are what sf-mute takes: a time, line:T0,V or a table.
BAND          :=
RECORD_NOTCH  :=
TOP_MUTE      :=
BOTTOM_MUTE   :=
# Options of sf-mute, such as fan=100,300,0.05 or polygon=cone.csv.
SURGICAL_MUTE :=

# Interferometry: exp(LOSS t) makes up for attenuation, DIRECT_MUTE ends after the direct waves,
# and NOTCH takes out the hum that correlation strengthens.
LOSS        := 0
DIRECT_MUTE  = $(TOP_MUTE)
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

# Options of sf-gain before the stack, and of sf-velan. A VELOCITY (a number, or a table such as
# edited picks) replaces the automatic picks. Once you know the site, give SCAN a vmin and a vmax.
# AGC is the window after the stack.
GAIN          := balance=1
SCAN          := supergather=5 every=5
VELOCITY      :=
STRETCH       := 1.5
STRETCH_TAPER := 0.005
AGC           :=

# Options of sf-migrate, such as depth=20 smooth=3. With any, the three data sets are also migrated.
MIGRATION :=

# The source position and the last time in the figures.
SHOW_AT   :=
SHOW_TMAX :=

include $(SETTINGS)
include $(HERE)../common.mk
$(foreach name,SHOTS SHOT_TABLE RECEIVER_TABLE,$(eval override $(name) := $$(call path,$$($(name)))))
include $(HERE)stacks.mk

ifeq ($(and $(SHOTS),$(SHOT_TABLE),$(RECEIVER_TABLE)),)
$(error Name the data: SHOTS='field/*.seg2' SHOT_TABLE=shots.csv RECEIVER_TABLE=receivers.csv)
endif

all: $(STACKS) $(if $(MIGRATION),$(OUT)/images.png) $(if $(VELOCITY),$(filter-out %/semblance.png %/picks.png,$(FIGURES)),$(FIGURES))

$(OUT)/records.sgy: $(call uses,SHOTS READ SHOT_TABLE RECEIVER_TABLE GEOMETRY VIBRATOR)
	sf-read $(SHOTS) $(READ) | $(call step,sf-vibdecon,$(VIBRATOR)) \
	| sf-geom shots=$(SHOT_TABLE) receivers=$(RECEIVER_TABLE) $(GEOMETRY) > $@

$(OUT)/repaired.sgy: $(OUT)/records.sgy $(call uses,EDIT STATICS)
	$(call step,sf-edit,$(EDIT)) < $< | $(call step,sf-static,$(STATICS)) > $@

$(OUT)/shots.sgy: $(OUT)/repaired.sgy $(call uses,TMAX DT BALANCE)
	sf-window tmin=0 $(call option,tmax,$(TMAX)) < $< | $(call step,sf-resample,$(call option,dt,$(DT))) \
	| sf-stack key=sx,gx | $(call step,sf-gain,$(BALANCE)) > $@
