"""Which plane holds what, in the two sheets that the passes work on."""

from pgnlm._methods.plus.design import CONTROLS, COVER, GUIDE_PLANES, SHAPE_PLANES, TEXTURE

# The moving sheet, which each pass averages further. The estimate follows these planes.
COVER_AT = 0  # Learned marks of the kind of ground.
SHAPE_AT = COVER_AT + COVER  # The polarimetric shape, nearly as a matrix logarithm.
TEXTURE_AT = SHAPE_AT + SHAPE_PLANES  # Learned marks of brightness.
LOG_POWER_AT = TEXTURE_AT + TEXTURE
LEVEL_AT = LOG_POWER_AT + 1  # The power that a pixel holds on to while it shares its shape.
NOISE_AT = LEVEL_AT + 1  # The standard deviation that is left of unit noise.
ESTIMATE_AT = NOISE_AT + 1

# The fixed sheet.
CONTROLS_AT = 0
GUIDE_AT = CONTROLS_AT + CONTROLS
PRESENT_AT = GUIDE_AT + GUIDE_PLANES  # 1 where the guide has data.
VALID_AT = PRESENT_AT + 1  # 1 where the radar has.
SPAN_AT = VALID_AT + 1
# Only in a series: the power that one unit of a pixel's ratio stands for, in the whole matrix and
# then in each channel. The channels' own ratios are the last moving planes.
MASS_AT = FIXED_PLANES = SPAN_AT + 1
