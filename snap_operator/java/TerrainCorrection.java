package pgnlm.snap;

import java.io.File;
import java.util.HashMap;
import java.util.Map;
import org.esa.snap.core.datamodel.Product;
import org.esa.snap.core.gpf.GPF;
import org.esa.snap.core.gpf.Operator;
import org.esa.snap.core.gpf.OperatorException;
import org.esa.snap.core.gpf.OperatorSpi;
import org.esa.snap.core.gpf.annotations.OperatorMetadata;
import org.esa.snap.core.gpf.annotations.Parameter;
import org.esa.snap.core.gpf.annotations.SourceProduct;

/**
 * SNAP's Terrain-Correction, preset. In a graph, SNAP's own node cannot take an optional DEM,
 * and its tab in Graph Builder turns AUTO:42001 into zone 31 wherever the scene lies.
 */
@OperatorMetadata(
        alias = "PGNLM-Terrain-Correction",
        category = "Radar/Polarimetric",
        description = "Terrain-Correction that keeps i and q and does not interpolate them.")
public class TerrainCorrection extends Operator {
    private static final String DEM = "Copernicus 30m Global DEM";
    private static final String UTM = "AUTO:42001";

    @SourceProduct
    private Product sourceProduct;

    @Parameter(label = "DEM", defaultValue = DEM, converter = Option.OfString.class,
            description = "The name of a DEM that SNAP downloads, if there is no DEM file.")
    private String demName;

    @Parameter(label = "DEM file", converter = Option.OfFile.class,
            description = "Heights above the geoid, with -32768 for no data.")
    private File demFile;

    @Parameter(label = "Map projection", defaultValue = UTM, converter = Option.OfString.class,
            description = "An EPSG code, WKT, or AUTO:42001 for the scene's UTM zone.")
    private String crs;

    @Parameter(label = "Pixel spacing", defaultValue = "10", unit = "m", interval = "(0, *)",
            converter = Option.OfDouble.class,
            description = "Pixel edges lie on multiples of it, as Sentinel-2's do.")
    private Double pixelSpacing;

    private transient Product corrected;

    @Override
    public void initialize() {
        double spacing = pixelSpacing == null ? 10 : pixelSpacing;
        Map<String, Object> values = new HashMap<>();
        if (demFile == null) {
            values.put("demName", orElse(demName, DEM));
        } else if (demFile.exists()) {
            values.put("demName", "External DEM");
            values.put("externalDEMFile", demFile);
            values.put("externalDEMNoDataValue", -32768.0);
        } else {
            throw new OperatorException("The DEM " + demFile + " does not exist");
        }
        values.put("mapProjection", orElse(crs, UTM));
        values.put("pixelSpacingInMeter", spacing);
        values.put("alignToStandardGrid", true);
        values.put("standardGridOriginX", spacing / 2);
        values.put("standardGridOriginY", spacing / 2);
        values.put("imgResamplingMethod", "NEAREST_NEIGHBOUR");
        values.put("outputComplex", true);
        values.put("nodataValueAtSea", false);
        corrected = GPF.createProduct("Terrain-Correction", values, sourceProduct);
        setTargetProduct(corrected);
    }

    @Override
    public void dispose() {
        if (corrected != null) {
            corrected.dispose();
        }
        super.dispose();
    }

    private static String orElse(String text, String usual) {
        return text == null || text.isBlank() ? usual : text;
    }

    public static class Spi extends OperatorSpi {
        public Spi() {
            super(TerrainCorrection.class);
        }
    }
}
