"""The TIFF family: plain files, ImageJ's and OME's, and those of microscopes and slide scanners, by tifffile."""
