"""What other programs call the things that Morphloom does.

The editor's search and `morphloom nodes` find a node by these names, and `python scripts/other_programs.py` writes the
manual's page from them.
"""

from functools import cache
from typing import NamedTuple


class Command(NamedTuple):
    """A command of another program, with the nodes that do its job. The likeliest node comes first."""

    program: str
    name: str
    nodes: tuple[str, ...]
    remark: str


# A line has the command's name, the nodes' ids and perhaps a remark, between bars.
_TABLES = {
    "Fiji": """
        Bio-Formats Importer | read_image
        Image Sequence | read_image | Give it the folder.
        Split Channels | channel | One node for each channel that you need.
        Merge Channels | merge_channels
        8-bit | convert_depth to_grey
        16-bit | convert_depth
        32-bit | convert_depth
        Set Scale | set_pixel_size | Or draw along a scale bar in the viewer.
        Crop | crop
        Make Substack | crop take_plane
        Canvas Size | pad
        Scale | resize
        Bin | resize
        Flip Horizontally | flip
        Flip Vertically | flip
        Rotate 90 Degrees Right | rotate
        Translate | translate
        Z Project | project
        Reslice | take_plane | One section at a time.
        Enhance Contrast | rescale | It changes the values. The viewer's histogram changes only how they are shown.
        Subtract Background | subtract_background white_top_hat
        Colour Deconvolution | separate_stains
        Image Calculator | arithmetic
        Invert | invert
        Clear Outside | apply_mask
        Remove NaNs | replace_nan
        Add Specified Noise | gaussian_noise
        Salt and Pepper | salt_and_pepper
        Gaussian Blur | gaussian_blur
        Median | median_filter
        Despeckle | median_filter | With a 3 × 3 square.
        Minimum | erode
        Maximum | dilate
        Top Hat | white_top_hat black_top_hat
        Find Edges | gradient | The morphological gradient, not Sobel's.
        Tubeness | ridge_filter
        Threshold | threshold auto_threshold
        Make Binary | auto_threshold
        Convert to Mask | auto_threshold threshold
        Auto Threshold | auto_threshold
        Auto Local Threshold | local_threshold
        Erode | erode
        Dilate | dilate
        Open | opening
        Close- | closing
        Outline | inner_edges
        Fill Holes | fill_holes
        Skeletonize | skeletonize
        Distance Map | distance_transform
        Ultimate Points | ultimate_erosion
        Watershed | split_touching_objects | The node called Watershed floods a grey image from markers.
        Voronoi | skiz expand_labels
        Find Maxima | extended_maxima find_spots
        ROI Manager | draw_regions read_regions
        Make Band | rings
        Convex Hull | convex_hulls
        Analyze Particles | measure_objects label filter_labels find_objects | Label, filter and measure are apart.
        3D Objects Counter | measure_objects label | Both take volumes.
        Set Measurements | measure_objects
        Measure | measure_objects image_statistic
        Summarize | summarise_table measure_image
        Histogram | histogram
        Analyze Skeleton (2D/3D) | measure_skeleton measure_branches
        Local Thickness | local_thickness
        Coloc 2 | measure_colocalisation
    """,
    "MorphoLibJ": """
        Morphological Filters | opening closing erode dilate gradient white_top_hat black_top_hat
        Directional Filtering | opening_generator closing_generator | With lines as the elements.
        Morphological Reconstruction | reconstruct_by_dilation reconstruct_by_erosion
        Geodesic Reconstruction | reconstruct_by_dilation reconstruct_by_erosion
        Gray Scale Attribute Filtering | area_opening area_closing | By area or volume only.
        Kill Borders | clear_border drop_border_labels
        Fill Holes (Binary/Gray) | fill_holes
        Extend Image Borders | pad
        Regional Min & Max | regional_maxima regional_minima
        Extended Min & Max | extended_maxima extended_minima
        Impose Min & Max | impose_minima
        Classic Watershed | watershed
        Marker-controlled Watershed | watershed
        Morphological Segmentation | watershed extended_minima gradient
        Distance Transform Watershed | split_touching_objects
        Connected Components Labeling | label
        Chamfer Distance Map | distance_transform
        Geodesic Distance Map | geodesic_distance
        Keep Largest Region | keep_largest
        Area Opening | area_opening
        Size Opening 2D/3D | area_opening
        Binary Overlay | overlay_labels
        Labels To RGB | overlay_labels
        Label Boundaries | label_boundaries
        Label Edition | edit_objects
        Replace/Remove Label(s) | edit_objects | By position, not by number.
        Select Label(s) | select_labels
        Remove Border Labels | drop_border_labels
        Keep Largest Label | keep_largest
        Label Size Filtering | filter_labels
        Label Size Opening | filter_labels
        Label Morphological Filters | erode_labels dilate_labels open_labels close_labels
        Remap Labels | relabel
        Assign Measure to Label | paint_measure paint_column
        Analyze Regions | measure_objects
        Analyze Regions 3D | measure_objects
        Intensity Measurements 2D/3D | measure_objects | Wire the grey image to `intensity`.
        Geodesic Diameter | geodesic_diameter
        Microstructure Analysis | measure_densities
        Region Adjacency Graph | label_neighbours
        Label Overlap Measures | score_mask score_objects
    """,
    "CellProfiler": """
        NamesAndTypes | channel input
        LoadData | read_table
        ColorToGray | channel to_grey
        GrayToColor | merge_channels
        UnmixColors | separate_stains
        CorrectIlluminationCalculate | correct_flat_field subtract_background
        CorrectIlluminationApply | correct_flat_field
        RescaleIntensity | rescale
        ImageMath | arithmetic
        MaskImage | apply_mask
        MakeProjection | project | Of a volume's planes.
        FlipAndRotate | flip rotate
        Resize | resize
        Smooth | gaussian_blur median_filter
        GaussianFilter | gaussian_blur
        MedianFilter | median_filter
        EnhanceOrSuppressFeatures | white_top_hat ridge_filter opening
        EnhanceEdges | gradient | The morphological gradient.
        ErodeImage | erode
        DilateImage | dilate
        RemoveHoles | area_closing fill_holes
        MorphologicalSkeleton | skeletonize
        IdentifyPrimaryObjects | find_objects find_spots
        IdentifySecondaryObjects | grow_objects
        IdentifyTertiaryObjects | subtract_objects rings
        IdentifyObjectsManually | draw_regions
        EditObjectsManually | edit_objects
        ConvertImageToObjects | label as_labels
        ConvertObjectsToImage | overlay_labels
        ExpandOrShrinkObjects | expand_labels erode_labels
        ErodeObjects | erode_labels
        DilateObjects | dilate_labels
        SplitOrMergeObjects | merge_touching_labels split_touching_objects
        MaskObjects | filter_labels_by_mask
        FilterObjects | filter_labels select_labels
        RelateObjects | relate_objects summarise_children
        ClassifyObjects | compute_column
        MeasureObjectSizeShape | measure_objects
        MeasureObjectIntensity | measure_objects | Wire the grey image to `intensity`.
        MeasureObjectNeighbors | count_neighbours nearest_objects
        MeasureObjectSkeleton | measure_branches measure_skeleton
        MeasureObjectOverlap | score_objects
        MeasureImageOverlap | score_mask
        MeasureImageIntensity | image_statistic
        MeasureImageAreaOccupied | area_fraction
        MeasureImageSkeleton | measure_skeleton
        MeasureGranularity | granulometry pattern_spectrum
        MeasureColocalization | measure_colocalisation
        CalculateMath | compute_column
        OverlayOutlines | overlay_labels label_boundaries
        OverlayObjects | overlay_labels
        DisplayDataOnImage | paint_column
        DisplayScatterPlot | plot_table
        SaveImages | output
        ExportToSpreadsheet | output join_tables | A table at an Output is saved as CSV.
    """,
}


@cache
def commands() -> list[Command]:
    """Every command, program by program."""
    found = []
    for program, table in _TABLES.items():
        for line in table.strip().splitlines():
            name, nodes, *remark = (cell.strip() for cell in line.split("|"))
            found.append(Command(program, name, tuple(nodes.split()), "".join(remark)))
    return found


def commands_for(node: str) -> list[Command]:
    """The commands whose job a node does, or has a part in."""
    return [command for command in commands() if node in command.nodes]
