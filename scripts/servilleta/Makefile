# A real shear-wave line, from its field files to a section with no tuning:
#
#   make servilleta               downloads the 120 records (61 MB)
#   make servilleta DATA=folder   takes them from a folder
#
# The records are Juan M. Lorenzo's, from Loma Blanca, New Mexico, and come with his SeismicUnixGui
# (GPL-3.0). Any variable of the `line` workflow may be given too.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
OUT  := build/servilleta

COMMIT := 3250bc318f24951cbbac79e531c6fa1cd516a309
URL    := https://raw.githubusercontent.com/gllore/App-SeismicUnixGui/$(COMMIT)/demo_projects/Servilleta_demos/seismics/data/loma_blanca/053018/H/1/seg2/gom
DATA   :=
# `all` adds the stacks that compare interferometry with the usual flow, and `pick-velocities` opens the viewer.
GOAL   := section

include $(HERE)../common.mk

RECORDS := $(patsubst %,$(OUT)/field/%.dat,$(shell seq 120))
SHA256  := $(if $(shell command -v sha256sum),sha256sum,shasum -a 256)
export DATA

all: $(RECORDS) $(OUT)/shots.csv
	@$(MAKE) --no-print-directory -f $(HERE)../line/Makefile $(GOAL) OUT=$(OUT) \
	  SHOTS='$(OUT)/field/*.dat' SHOT_TABLE=$(OUT)/shots.csv RECEIVER_TABLE=0.5:59.5:1 \
	  TITLE='Servilleta shear-wave line (data: Juan M. Lorenzo)'

# A record gets its name only once its checksum is right.
$(OUT)/field/%.dat:
	@mkdir -p $(@D)
	@$(if $(DATA),cp "$$DATA/$(@F)" $@.part,curl --fail --silent --show-error --location --retry 2 --output $@.part $(URL)/$(@F)) \
	|| { echo "cannot get $(@F); give the folder that holds the records as DATA=folder" >&2; exit 1; }
	@grep -qx "$$($(SHA256) < $@.part | cut -c1-64)  $(@F)" $(HERE)checksums.txt \
	|| { rm -f $@.part; echo "$(@F) has the wrong checksum, so it is not Lorenzo's record" >&2; exit 1; }
	@mv -f $@.part $@

# The shot points are 1 m apart, and each was struck from both sides.
$(OUT)/shots.csv:
	{ echo fldr,x; for record in $$(seq 120); do echo $$record,$$(((record - 1) / 2)); done; } > $@
