"""The radio signals as sampled waveforms. No run uses them: they are where the frame-level model gets its figures."""
