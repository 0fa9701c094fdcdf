"""The nodes in the order of a day's work: where each stands in the palette."""

from typing import NamedTuple

from ....engine.model.node_type import NodeType

TASKS = ("Read", "Prepare", "Filter", "Segment", "Objects", "Measure", "Tables", "Control")


class Place(NamedTuple):
    """Where a node stands. Places sort in the palette's order."""

    rank: tuple[int, int]
    task: str
    section: str  # a heading within the task; empty for its everyday nodes


class _Section(NamedTuple):
    task: str
    title: str
    nodes: str = ""  # the ids of those that lead it, or that stand here whatever their family
    families: tuple[str, ...] = ()  # whose other nodes follow, so a new node needs no entry


_SECTIONS = (
    _Section("Read", "", "input read_image channel sample_image draw_regions read_regions output", ("Sources", "Read")),
    _Section("Prepare", "", "subtract_background correct_flat_field project crop set_pixel_size", ("Prepare",)),
    _Section("Prepare", "Geometry", "resize pad trim flip rotate translate take_plane frame pixel_size pixel_aspect"),
    _Section(
        "Prepare",
        "Arithmetic",
        "arithmetic invert subtract infimum supremum symmetric_difference compare_pixels as_mask next_level",
    ),
    _Section("Prepare", "Noise", "noise_level gaussian_noise salt_and_pepper"),
    _Section(
        "Filter",
        "",
        "erode dilate opening closing white_top_hat black_top_hat gradient median_filter gaussian_blur ridge_filter "
        "alternating_sequential_filter",
        ("Filters", "Filter"),
    ),
    _Section(
        "Filter",
        "Reconstruction",
        "reconstruct_by_dilation reconstruct_by_erosion opening_by_reconstruction closing_by_reconstruction "
        "area_opening area_closing h_maxima h_minima conditional_dilate conditional_erode n_conditional_dilate "
        "n_conditional_erode",
    ),
    _Section("Filter", "By attribute", "attribute_opening attribute_closing self_dual_filter keep_peaks"),
    _Section(
        "Filter",
        "Paths and levelings",
        "path_opening path_closing robust_path_opening robust_path_closing leveling "
        "alternating_filter_by_reconstruction alternating_sequential_filter_by_reconstruction",
    ),
    _Section(
        "Filter",
        "Hexagonal grid",
        "to_hexagonal from_hexagonal hexagon hexagonal_disk hexagonal_line hexagonal_triangle golay_letter",
    ),
    _Section(
        "Filter",
        "Hit or miss",
        "sup_generating inf_generating shape_recognition shape_recognition_with_slack thin thicken n_thin n_thicken "
        "conditional_thin conditional_thicken n_conditional_thin n_conditional_thicken canonical canonical_dual "
        "isolated_points first_point",
    ),
    _Section("Filter", "Elements", "disk square cross line rectangle ball element", ("Elements",)),
    _Section("Filter", "Patterns", "", ("Patterns",)),
    _Section("Filter", "More operators", "edges inner_edges outer_edges", ("Basic", "Level 1", "Level 2", "Level 3")),
    _Section("Filter", "Algorithms", "umbra top_surface", ("Algorithms",)),
    _Section(
        "Segment",
        "",
        "find_objects find_spots grow_objects threshold auto_threshold local_threshold hysteresis_threshold multi_otsu "
        "threshold_level fill_holes clear_border split_touching_objects label watershed",
        ("Segment",),
    ),
    _Section(
        "Segment",
        "Markers and zones",
        "distance_transform geodesic_distance regional_maxima regional_minima extended_maxima extended_minima "
        "impose_minima ultimate_erosion conditional_bisector skiz smooth_conditional_thickening "
        "label_by_reconstruction",
    ),
    _Section(
        "Segment",
        "Hierarchies",
        "hierarchical_watershed saliency_map waterfall compact_watershed flat_zones strongest_peaks extinction_values",
    ),
    _Section(
        "Segment",
        "Skeletons",
        "skeletonize prune_branches branch_points end_points triple_points thinning_skeleton filtered_skeleton prune "
        "remove_spurs morphological_skeleton quench_function from_skeleton conditional_thinning_skeleton "
        "thickening_exoskeleton conditional_thickening_exoskeleton",
    ),
    _Section(
        "Objects",
        "",
        "edit_objects filter_labels filter_labels_by_mask select_labels drop_border_labels overlay_labels "
        "expand_labels rings subtract_objects paint_measure paint_column",
        ("Labels", "Objects"),
    ),
    _Section("Measure", "", "measure_objects count_objects measure_image area_fraction", ("Measure",)),
    _Section("Measure", "Topology", "euler_number", ("Topology",)),
    _Section("Measure", "Against the truth", "score_objects score_mask score_picture rmse"),
    _Section("Tables", "", "read_table summarise_table filter_rows plot_table column_statistic", ("Tables",)),
    _Section("Control", "", "", ("Control", "Algebra")),
    _Section("Control", "Tests", "compare equal is_below is_empty is_labels same_text all_true any_true not_true"),
    _Section("Control", "Numbers", "", ("Numbers",)),
    _Section("Control", "Lists", "", ("Lists",)),
)
_FOLLOWING = 1000  # later than any node that a section names
NAMED = {
    id: Place((number, order), section.task, section.title)
    for number, section in enumerate(_SECTIONS)
    for order, id in enumerate(section.nodes.split())
}
_BY_FAMILY = {
    family: Place((number, _FOLLOWING), section.task, section.title)
    for number, section in enumerate(_SECTIONS)
    for family in section.families
}


def place_of(kind: NodeType) -> Place:
    """A family that belongs to no task, such as a plug-in's own, is a heading of its own after the tasks."""
    return NAMED.get(kind.id) or _BY_FAMILY.get(kind.family) or Place((len(_SECTIONS), 0), kind.family, "")
