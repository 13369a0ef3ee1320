"""The HDF5 filter behind `pcodec.hdf5`."""
