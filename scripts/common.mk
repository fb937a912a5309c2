# What every workflow shares. It sets OUT, its folder of results, before it includes this.

ifeq ($(filter grouped-target,$(.FEATURES)),)
$(error The workflows need GNU make 4.3 or later; on macOS, install it and run gmake)
endif

SHELL       := bash
.SHELLFLAGS := -o pipefail -ec
MAKEFLAGS   += --no-builtin-rules
.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
.PHONY: all changed

# Where the sf-* commands are, if they are not on PATH.
COMMANDS := $(abspath $(dir $(lastword $(MAKEFILE_LIST)))../.venv/bin)
export PATH := $(PATH):$(COMMANDS)

# $(call path,TEXT) escapes TEXT for the shell if it is one path or pattern, as in My line (2)/*.sgy.
# make cannot name such a file, so $(call pattern,...) has a ? for each escaped character.
space := $() $()
open  := (
close := )
escaped = $(subst &,\&,$(subst ',\',$(subst $(open),\$(open),$(subst $(close),\$(close),$(subst $(space),\ ,$(strip $1))))))
pattern = $(subst \&,?,$(subst \',?,$(subst \$(open),?,$(subst \$(close),?,$(subst \ ,?,$1)))))
path    = $(if $(wildcard $(call pattern,$(call escaped,$1))),$(call escaped,$1),$1)

# $(call uses,NAME ...) among a rule's prerequisites redoes it when one of those variables
# changes, or a file that one of them names. Each value is kept in a small file, which is written
# again only when it differs.
uses  = $(foreach name,$1,$(eval $(call watch,$(name)))$(OUT)/.settings/$(name) $(call files,$($(name))))
files = $(foreach word,$(filter-out $(OUT)/%,$(subst =, ,$(call pattern,$1))),$(if $(wildcard $(word)),$(word)))
same  = $(and $(findstring <$1>,<$2>),$(findstring <$2>,<$1>))
value_of = $(strip $($1) $(wildcard $(call files,$($1))))
watch = $(OUT)/.settings/$1: $(if $(call same,$(strip $(file <$(OUT)/.settings/$1)),$(call value_of,$1)),,changed)

$(OUT)/.settings/%:
	@mkdir -p $(@D) && printf '%s\n' '$(subst ','\'',$(call value_of,$*))' > $@

# $(call heavy,PIPELINE) runs work that can be split. With ENGINE=slurm (or local) sf-batch shares
# it among TASKS tasks, and BATCH holds its other options, such as partition=short time=30.
ENGINE :=
TASKS  := 4
BATCH  :=
heavy   = $(if $(ENGINE),sf-batch engine=$(ENGINE) tasks=$(TASKS) work=$@.work $(BATCH),sf run) "$(strip $1)"

# $(call option,name,VALUE) is name=VALUE, and $(call step,sf-name,OPTIONS) is that command.
# With nothing to pass on, the option is left out and the step is skipped.
option = $(if $(strip $2),$1=$(strip $2))
step   = $(if $(strip $2),$1 $(strip $2),cat)
