// Written by snap_operator/compile.py from _pgnlm_node/parameters.py. Do not edit.
package pgnlm.snap;

import java.io.File;
import org.esa.snap.core.datamodel.Product;
import org.esa.snap.core.gpf.annotations.OperatorMetadata;
import org.esa.snap.core.gpf.annotations.Parameter;
import org.esa.snap.core.gpf.annotations.SourceProduct;

@OperatorMetadata(
        alias = Bridge.ALIAS,
        category = "Radar/Polarimetric",
        description = "Polarimetric guided nonlocal means: a speckle filter guided by an optical image.")
public class PGNLM extends Bridge {
    static final String AUTO = "auto";
    static final String USUAL = "pgnlm";
    static final String RECOMMENDED = "pgnlm-plus";

    @SourceProduct(label = "Radar", description = "The radar, alone or collocated with its guide.")
    private Product sourceProduct;

    @SourceProduct(label = "Guide", optional = true,
            description = "The optical guide, on any grid.")
    private Product guide;

    @Parameter(
            label = "Method",
            description = "The estimator. pgnlm is the published method; pgnlm-plus is the most accurate. With auto, pgnlm runs if it takes the radar, or pgnlm-plus.",
            defaultValue = "auto",
            valueSet = {"auto", "pgnlm", "pgnlm-plus", "gnlm", "boxcar", "refined-lee", "idan"},
            converter = Option.OfString.class)
    @Shown(section = "Method", methods = {"pgnlm", "pgnlm-plus", "gnlm", "boxcar", "refined-lee", "idan"})
    private String method;

    @Parameter(
            label = "Search area",
            description = "Width of the square in which predictors are sought. Time grows with its area. It must be odd. Used by pgnlm, gnlm.",
            defaultValue = "39",
            interval = "[3, 101]",
            unit = "pixels",
            converter = Option.OfInteger.class)
    @Shown(section = "Tuning", methods = {"pgnlm", "gnlm"})
    private Integer searchSize;

    @Parameter(
            label = "Patch",
            description = "Width of the square over which two pixels are compared. It must be odd. Used by pgnlm, gnlm.",
            defaultValue = "5",
            interval = "[1, 21]",
            unit = "pixels",
            converter = Option.OfInteger.class)
    @Shown(section = "Tuning", methods = {"pgnlm", "gnlm"})
    private Integer patchSize;

    @Parameter(
            label = "Gamma",
            description = "The radar's share in the weights; the guide has the rest. Used by pgnlm, gnlm.",
            defaultValue = "0.85",
            interval = "[0, 1]",
            converter = Option.OfDouble.class)
    @Shown(section = "Tuning", methods = {"pgnlm", "gnlm"})
    private Double gamma;

    @Parameter(
            label = "Lambda",
            description = "How fast a weight falls with dissimilarity. Raise it to smooth less. Used by pgnlm, gnlm.",
            defaultValue = "2.0",
            interval = "[0, 1000]",
            converter = Option.OfDouble.class)
    @Shown(section = "Tuning", methods = {"pgnlm", "gnlm"})
    private Double lambda;

    @Parameter(
            label = "Most predictors",
            description = "S0, the most pixels averaged, the centre included. Raise it to smooth more. Used by pgnlm, gnlm.",
            defaultValue = "64",
            interval = "[1, 10201]",
            unit = "pixels",
            converter = Option.OfInteger.class)
    @Shown(section = "Tuning", methods = {"pgnlm", "gnlm"})
    private Integer maxPredictors;

    @Parameter(
            label = "Percentile, radar",
            description = "Percentiles of the scene's dissimilarities that set T_pol and T_opt. Used by pgnlm, gnlm.",
            defaultValue = "50",
            interval = "(0, 100]",
            unit = "%",
            converter = Option.OfDouble.class)
    @Shown(section = "Tuning", methods = {"pgnlm", "gnlm"})
    private Double percentilePol;

    @Parameter(
            label = "Percentile, guide",
            description = "Percentiles of the scene's dissimilarities that set T_pol and T_opt. Used by pgnlm, gnlm.",
            defaultValue = "50",
            interval = "(0, 100]",
            unit = "%",
            converter = Option.OfDouble.class)
    @Shown(section = "Tuning", methods = {"pgnlm", "gnlm"})
    private Double percentileOpt;

    @Parameter(
            label = "Threshold, radar",
            description = "T_pol and T_opt, to reuse those of another run. Found from the scene if not given. Used by pgnlm, gnlm.",
            interval = "(0, *)",
            converter = Option.OfDouble.class)
    @Shown(section = "Tuning", methods = {"pgnlm", "gnlm"})
    private Double thresholdPol;

    @Parameter(
            label = "Threshold, guide",
            description = "T_pol and T_opt, to reuse those of another run. Found from the scene if not given. Used by pgnlm, gnlm.",
            interval = "(0, *)",
            converter = Option.OfDouble.class)
    @Shown(section = "Tuning", methods = {"pgnlm", "gnlm"})
    private Double thresholdOpt;

    @Parameter(
            label = "Window",
            description = "Width of the local window. refined-lee takes 5 to 17. It must be odd. Used by boxcar, refined-lee.",
            defaultValue = "5",
            interval = "[1, 101]",
            unit = "pixels",
            converter = Option.OfInteger.class)
    @Shown(section = "Tuning", methods = {"boxcar", "refined-lee"})
    private Integer windowSize;

    @Parameter(
            label = "Neighbourhood",
            description = "Size at which IDAN stops growing a neighbourhood. Used by idan.",
            defaultValue = "50",
            interval = "[2, 200]",
            unit = "pixels",
            converter = Option.OfInteger.class)
    @Shown(section = "Tuning", methods = {"idan"})
    private Integer neighbourhoodSize;

    @Parameter(
            label = "Looks",
            description = "Equivalent number of looks of the input. Found from the scene if not given. Used by pgnlm-plus, gnlm, refined-lee, idan.",
            interval = "[0.5, 1000]",
            converter = Option.OfDouble.class)
    @Shown(section = "Tuning", methods = {"pgnlm-plus", "gnlm", "refined-lee", "idan"})
    private Double looks;

    @Parameter(
            label = "Matrix",
            description = "The matrix to write for quad-pol input. C3 if not given.",
            defaultValue = "auto",
            valueSet = {"auto", "C3", "T3"},
            converter = Option.OfString.class)
    @Shown(section = "Output", methods = {"pgnlm", "pgnlm-plus", "gnlm", "boxcar", "refined-lee", "idan"})
    private String matrix;

    @Parameter(
            label = "Use the guide",
            description = "Off, the radar alone is used.",
            defaultValue = "true",
            converter = Option.OfBoolean.class)
    @Shown(section = "Guide", methods = {"pgnlm", "pgnlm-plus", "gnlm"})
    private Boolean useGuide;

    @Parameter(
            label = "Guide file",
            description = "An optical product on any grid, if the guide is not among the sources.",
            converter = Option.OfFile.class)
    @Shown(section = "Guide", methods = {"pgnlm", "pgnlm-plus", "gnlm"})
    private File guideFile;

    @Parameter(
            label = "Guide bands",
            description = "Names or patterns, with commas between. If empty, the paper's bands of Sentinel-2 and Landsat, or else every optical band.",
            converter = Option.OfString.class)
    @Shown(section = "Guide", methods = {"pgnlm", "pgnlm-plus", "gnlm"})
    private String guideBands;

    @Parameter(
            label = "Guide mask",
            description = "A band, mask or band maths expression of the guide that is not zero where the guide is unusable, or 'none'. If empty, the clouds in the guide's own classification.",
            converter = Option.OfString.class)
    @Shown(section = "Guide", methods = {"pgnlm", "pgnlm-plus", "gnlm"})
    private String guideMask;

    @Parameter(
            label = "Guide shift",
            description = "Move the guide down and right by this many radar pixels, written like 2,-1.5.",
            converter = Option.OfString.class)
    @Shown(section = "Input", methods = {"pgnlm", "pgnlm-plus", "gnlm"})
    private String guideShift;

    @Parameter(
            label = "Radar bands",
            description = "Names or patterns, with commas between, such as *_01Jan2020 for one date of a stack. If empty, they are found by their names, and pgnlm-plus filters all dates together.",
            converter = Option.OfString.class)
    @Shown(section = "Input", methods = {"pgnlm", "pgnlm-plus", "gnlm", "boxcar", "refined-lee", "idan"})
    private String radarBands;

    @Parameter(
            label = "Radar unit",
            description = "What real-valued radar bands hold, where the product does not say.",
            defaultValue = "auto",
            valueSet = {"auto", "intensity", "amplitude", "db"},
            converter = Option.OfString.class)
    @Shown(section = "Input", methods = {"pgnlm", "pgnlm-plus", "gnlm", "boxcar", "refined-lee", "idan"})
    private String radarUnit;

    @Parameter(
            label = "Features",
            description = "Give these in place of the matrix, with commas between: span, powers or pauli, each also with _db; entropy, anisotropy, alpha, rvi, dprvi or paper. No further window is applied.",
            converter = Option.OfString.class)
    @Shown(section = "Output", methods = {"pgnlm", "pgnlm-plus", "gnlm", "boxcar", "refined-lee", "idan"})
    private String features;

    @Parameter(
            label = "Find changes",
            description = "For a stack: give where, when and how much the ground changed, in place of its dates.",
            defaultValue = "false",
            converter = Option.OfBoolean.class)
    @Shown(section = "Change", methods = {"pgnlm", "pgnlm-plus", "gnlm", "boxcar", "refined-lee", "idan"})
    private Boolean change;

    @Parameter(
            label = "False alarms",
            description = "The share of unchanged pixels that may be marked as changed, from 0.0001 to 0.5.",
            defaultValue = "0.01",
            converter = Option.OfDouble.class)
    @Shown(section = "Change", methods = {"pgnlm", "pgnlm-plus", "gnlm", "boxcar", "refined-lee", "idan"})
    private Double falseAlarms;

    @Parameter(
            label = "Relative to the scene",
            description = "Take out the change in power that the whole scene shares, as from rain or a season.",
            defaultValue = "false",
            converter = Option.OfBoolean.class)
    @Shown(section = "Change", methods = {"pgnlm", "pgnlm-plus", "gnlm", "boxcar", "refined-lee", "idan"})
    private Boolean relative;

    @Parameter(
            label = "Keep the source's band names",
            description = "Name filtered intensities as in the source, such as Sigma0_VV. Off, Intensity_VV.",
            defaultValue = "false",
            converter = Option.OfBoolean.class)
    @Shown(section = "Output", methods = {"pgnlm", "pgnlm-plus", "gnlm", "boxcar", "refined-lee", "idan"})
    private Boolean sourceNames;

    @Parameter(
            label = "Keep bands",
            description = "Names or patterns, with commas between, of bands to copy unfiltered from the radar's product, such as slope or *Angle.",
            converter = Option.OfString.class)
    @Shown(section = "Output", methods = {"pgnlm", "pgnlm-plus", "gnlm", "boxcar", "refined-lee", "idan"})
    private String keepBands;

    @Parameter(
            label = "Add diagnostic bands",
            description = "Add the method's diagnostics, such as each pixel's number of looks, and in a stack how much it borrowed from the other dates.",
            defaultValue = "false",
            converter = Option.OfBoolean.class)
    @Shown(section = "Output", methods = {"pgnlm", "pgnlm-plus", "gnlm", "boxcar", "refined-lee", "idan"})
    private Boolean diagnostics;

    @Parameter(
            label = "Output format",
            description = "For graphs: the format that a Write gets if its formatName has refid='PGNLM.format'.",
            converter = Option.OfString.class)
    private String outputFormat;

    @Parameter(
            label = "Output file",
            description = "For graphs: the name whose ending chooses that format, if outputFormat is empty.",
            converter = Option.OfFile.class)
    private File outputFile;
}
