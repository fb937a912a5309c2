"""Gain, filters, mutes, resampling, statics, vibroseis and adaptive subtraction."""
