"""Ground motions: records, their readers, spectra, intensity measures and scaling."""
