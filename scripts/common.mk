# What every workflow shares. It sets OUT, its folder of results, before it includes this.
#
#   $(SET)/NAME     Among a rule's prerequisites: redo the rule when the variable NAME changes,
#                   or a file that it names.
#   $(SF_RUN) "..." `sf run "..."`, for work that can be split. With ENGINE=slurm (or local) it is
#                   sf-batch, in TASKS tasks, and BATCH holds more options, such as time=30.
#   $(SF_IN) FILE   After that, in place of `< FILE`: the tasks then read the file where it lies.
#   an empty value  `tmax=$(TMAX)` counts as not given, and a step left with nothing to do is skipped.
#   PATH_VARIABLES  Names the variables that may hold a name, a pattern or a list of files, with any
#                   characters, such as My line [2]/*.sgy. Between double quotes, as after
#                   $(SF_RUN), write $(call quoted,$(NAME)).

ifeq ($(filter grouped-target,$(.FEATURES)),)
$(error The workflows need GNU make 4.3 or later; on macOS, install it and run gmake)
endif

SHELL       := bash
.SHELLFLAGS := -o pipefail -ec
MAKEFLAGS   += --no-builtin-rules
.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
.SECONDEXPANSION:
.PHONY: all changed

$(shell mkdir -p $(OUT))

# Where the sf-* commands are, if they are not on PATH.
COMMANDS := $(abspath $(dir $(lastword $(MAKEFILE_LIST)))../.venv/bin)
export PATH := $(PATH):$(COMMANDS)
export SEISFLOW_SKIP_EMPTY := 1

ENGINE :=
TASKS  := 4
BATCH  :=
SF_RUN  = $(if $(ENGINE),sf-batch engine=$(ENGINE) tasks=$(TASKS) work=$@.work $(BATCH),sf run)
SF_IN   = $(if $(ENGINE),--in,<)

# Before a $(MAKE) whose inputs this run makes: make -n would start it without them.
UNLESS_DRY := $(if $(findstring n,$(filter-out -%,$(firstword $(MAKEFLAGS)))),:)

SET := $(OUT)/.settings

# `sf --paths` answers STAMP:WORDS. The words are escaped for the shell, and the stamp stands for the
# files, which make itself could not name: it ends in + if one is newer than $(SET)/NAME. A value is
# tried as it was typed before it is expanded, since a folder may have a $ in its name.
in_quotes = '$(subst ','\'',$1)'
ask       = $(shell PATH="$$PATH":$(call in_quotes,$(COMMANDS)) sf --paths $(call in_quotes,$2) $(SET)/$1 $3)
stamp_in  = $(firstword $(subst :, ,$1))
as_typed  = $(call ask,$1,$(value $1),$(if $(filter command,$(origin $1)),,$(OUT)))
expanded  = $(if $(and $(filter unknown,$(call stamp_in,$2)),$(findstring $$,$(value $1))),$(call ask,$1,$($1),$(OUT)),$2)
define resolve
answer := $$(or $$(call expanded,$1,$$(call as_typed,$1)),$$(error sf is not on PATH; run make install))
$1.stamp := $$(call stamp_in,$$(answer))
override $1 := $$(subst <$$($1.stamp):,,<$$(answer))
endef
$(foreach name,$(PATH_VARIABLES),$(if $(strip $(value $(name))),$(eval $(call resolve,$(name)))))
quoted = $(subst `,\`,$(subst $$,\$$,$(subst ",\",$(subst \,\\,$1))))

# Each variable's value is kept in a small file, which is written again only when it is stale.
files    = $(foreach word,$(filter-out $(OUT)/%,$(subst =, ,$(call pattern,$1))),$(if $(wildcard $(word)),$(word)))
files_of = $(if $($1.stamp),$(if $(filter %+,$($1.stamp)),changed),$(call files,$($1)))
same     = $(and $(findstring <$1>,<$2>),$(findstring <$2>,<$1>))
value_of = $(strip $($1) $(filter-out unknown none,$(subst +,,$($1.stamp))) $(wildcard $(call files_of,$1)))
stale    = $(if $(and $(wildcard $(SET)/$1),$(call same,$(strip $(file <$(SET)/$1)),$(call value_of,$1))),,changed)

$(SET)/%: $$(call stale,$$*) $$(call files_of,$$*)
	@mkdir -p $(@D) && printf '%s\n' $(call in_quotes,$(call value_of,$*)) > $@

# Named as targets, they rule out no pattern rule in a folder that does not have them yet.
$(foreach name,$(.VARIABLES),$(if $(filter file command override,$(origin $(name))),$(SET)/$(name))):

include $(dir $(lastword $(MAKEFILE_LIST)))macros.mk
