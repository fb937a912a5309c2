# The realistic case: raw records under a free surface, with noise. The monitor survey has another
# wavelet and a slower top layer. The monitor workflow gets them and the rough RAW_LAYER, nothing else.

RAW_LAYER      := 0.07,0.165
RAW_VELOCITY   := 164.32
RAW_OVERBURDEN := set=layer.1.velocity=122
RAW_WAVELET    := ricker=38
RAW_NOISE      := noise=0.1 noise-band=5,15,90,130
SEED           := 1

RESULTS += $(OUT)/raw.csv $(OUT)/raw.png

$(OUT)/later.shots.sgy: $(addprefix $(SET)/,MODEL SURVEY RECORDING RAW_VELOCITY RAW_OVERBURDEN RAW_WAVELET)
	sf-model $(MODEL) set=layer.2.velocity=$(RAW_VELOCITY) $(RAW_OVERBURDEN) \
	| sf-fdmod $(filter-out ricker=%,$(SURVEY)) $(RAW_WAVELET) $(RECORDING) top=free > $@

$(OUT)/raw-baseline.sgy: $(OUT)/free.shots.sgy $(SET)/RAW_NOISE $(SET)/SEED
	sf-record $(RAW_NOISE) seed=$(SEED)0 < $< > $@

$(OUT)/raw-monitor.sgy: $(OUT)/later.shots.sgy $(SET)/RAW_NOISE $(SET)/SEED
	sf-record $(RAW_NOISE) seed=$(SEED)1 < $< > $@

$(OUT)/raw/layer.html: $(OUT)/raw-baseline.sgy $(OUT)/raw-monitor.sgy $(SET)/RAW_LAYER
	$(UNLESS_DRY) $(MAKE) -f $(MONITORING) MAKEOVERRIDES= BASELINE=$< MONITOR=$(word 2,$^) LAYER=$(RAW_LAYER) OUT=$(@D) $@

$(OUT)/raw.png: $(OUT)/raw/layer.html
	cp $(OUT)/raw/layer.png $@

# In milliseconds, against the model's layer 2: 7.25 m at 161.1 m/s.
$(OUT)/raw.csv: $(OUT)/raw/layer.html
	sf-table use=found:$(OUT)/raw/shift.csv use=null:$(OUT)/raw/null.csv 'shift=1000 * found.shift' 'bound=1960 * found.sigma' \
	'true=1000 * (14.5 / $(RAW_VELOCITY) - 14.5 / 161.1)' 'error=abs(shift - true)' 'null=1000 * null.shift' > $@
