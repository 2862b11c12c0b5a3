package pgnlm.snap;

import com.bc.ceres.multilevel.MultiLevelImage;
import com.bc.ceres.multilevel.support.AbstractMultiLevelSource;
import com.bc.ceres.multilevel.support.DefaultMultiLevelImage;
import java.awt.Color;
import java.awt.Dimension;
import java.awt.Rectangle;
import java.awt.geom.Point2D;
import java.awt.image.DataBuffer;
import java.awt.image.RenderedImage;
import java.awt.image.WritableRaster;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.stream.IntStream;
import javax.media.jai.PlanarImage;
import org.esa.snap.core.datamodel.Band;
import org.esa.snap.core.datamodel.ColorPaletteDef;
import org.esa.snap.core.datamodel.ImageInfo;
import org.esa.snap.core.datamodel.Product;
import org.esa.snap.core.datamodel.RGBImageProfile;
import org.esa.snap.core.datamodel.Stx;
import org.esa.snap.core.datamodel.StxFactory;
import org.esa.snap.core.image.ResolutionLevel;
import org.esa.snap.core.image.SingleBandedOpImage;
import org.esa.snap.ui.product.ProductSceneView.RGBChannel;

/**
 * What comparison.py finds in the unfiltered radar: its colours in cells, and one stretch.
 *
 * <p>SNAP draws a view from afar by computing every pixel, and its Navigation window always does.
 * That would filter the whole scene, so the coarse levels of every view show these cells instead.
 */
public final class Overview {
    static final int FIRST_COARSE_LEVEL = 3;

    final Point2D middle = new Point2D.Double();
    private final List<float[]> cells = new ArrayList<>();
    private final List<ColorPaletteDef> stretches = new ArrayList<>();

    public int cell() {
        return 1 << FIRST_COARSE_LEVEL;
    }

    /** Called for red, green and blue. */
    public void addColour(float[] decibels, double low, double high) {
        cells.add(decibels);
        stretches.add(new ColorPaletteDef(new ColorPaletteDef.Point[] {
            new ColorPaletteDef.Point(low, Color.BLACK), new ColorPaletteDef.Point(high, Color.WHITE)
        }));
    }

    public void lookAt(double x, double y) {
        middle.setLocation(x, y);
    }

    Band channel(Product product, int colour, String expression, Drawing drawing) {
        String name = RGBImageProfile.RGB_BAND_NAMES[colour];
        MultiLevelImage filtered = new RGBChannel(product, name, expression).getSourceImage();
        Band channel = new RGBChannel(product, name, expression);
        // SNAP would evaluate it on the filter's own bands, at every level.
        channel.setValidPixelExpression(null);
        channel.setSourceImage(new DefaultMultiLevelImage(
                new AbstractMultiLevelSource(filtered.getModel()) {
                    @Override
                    protected RenderedImage createImage(int level) {
                        ResolutionLevel scale = ResolutionLevel.create(getModel(), level);
                        return level < FIRST_COARSE_LEVEL ? drawing.at(scale, filtered.getImage(0))
                                : coarse(cells.get(colour), product.getSceneRasterSize(), scale);
                    }
                }));
        channel.setImageInfo(new ImageInfo(stretches.get(colour).createDeepCopy()));
        channel.setStx(statistics(cells.get(colour)));
        return channel;
    }

    /** Without them, Colour Manipulation would run the filter, on the event thread. */
    private static Stx statistics(float[] values) {
        double[] known = IntStream.range(0, values.length).mapToDouble(index -> values[index])
                .filter(Double::isFinite).toArray();
        DoubleSummaryStatistics range = Arrays.stream(known).summaryStatistics();
        double low = range.getMin() - 1;
        double high = range.getMax() + 1;
        int[] bins = new int[StxFactory.DEFAULT_BIN_COUNT];
        for (double value : known) {
            bins[(int) ((value - low) / (high - low) * bins.length)]++;
        }
        return new StxFactory().withMinimum(low).withMaximum(high).withHistogramBins(bins)
                .withResolutionLevel(FIRST_COARSE_LEVEL).create();
    }

    private RenderedImage coarse(float[] values, Dimension size, ResolutionLevel level) {
        int across = (size.width + cell() - 1) / cell();
        return new SingleBandedOpImage(DataBuffer.TYPE_FLOAT, size.width, size.height,
                new Dimension(256, 256), null, level) {
            @Override
            protected void computeRect(PlanarImage[] sources, WritableRaster tile, Rectangle area) {
                for (int y = area.y; y < area.y + area.height; y++) {
                    for (int x = area.x; x < area.x + area.width; x++) {
                        int index = getSourceY(y) / cell() * across + getSourceX(x) / cell();
                        tile.setSample(x, y, 0, values[index]);
                    }
                }
            }
        };
    }
}
