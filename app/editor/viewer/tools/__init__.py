"""The viewer's tools for correcting objects, drawing regions and setting the scale."""
