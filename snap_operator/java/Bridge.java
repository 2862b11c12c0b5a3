package pgnlm.snap;

import com.bc.ceres.core.ProgressMonitor;
import java.awt.Rectangle;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.esa.snap.core.datamodel.Band;
import org.esa.snap.core.datamodel.Product;
import org.esa.snap.core.gpf.GPF;
import org.esa.snap.core.gpf.Operator;
import org.esa.snap.core.gpf.OperatorSpi;
import org.esa.snap.core.gpf.Tile;
import org.esa.snap.core.gpf.annotations.TargetProperty;

/**
 * Hands SNAP's calls to _pgnlm_node/node.py. PGNLM.java adds the parameters.
 *
 * <p>esa-snappy's PyOperator is not used: Graph Builder hides it and drops its parameters, and
 * its one lock can hang a graph. gpt loads this class, so it must not name any of SNAP Desktop's.
 */
public abstract class Bridge extends Operator {
    static final String ALIAS = "PGNLM";

    /** Told what a run warns of. Python has already logged it. */
    static volatile Consumer<String> usualAudience = message -> { };
    transient volatile Consumer<String> audience = usualAudience;

    @TargetProperty
    private String format;

    private transient Python node;

    static OperatorSpi spi() {
        return GPF.getDefaultInstance().getOperatorSpiRegistry().getOperatorSpi(ALIAS);
    }

    /** An operator that is not yet initialised. A source may be null. */
    static Bridge of(Map<String, Object> parameters, Product... sources) {
        Map<String, Object> given = new HashMap<>(parameters);
        given.values().removeIf(Objects::isNull);
        Map<String, Product> named = new HashMap<>();
        for (int i = 0; i < sources.length; i++) {
            if (sources[i] != null) {
                named.put(i == 0 ? "sourceProduct" : i == 1 ? "guide" : "source" + i, sources[i]);
            }
        }
        return (Bridge) spi().createOperator(given, named);
    }

    @Override
    public void initialize() {
        node = new Python("node.Node");
        node.run("initialize", this);
        format = node.text("output_format");
    }

    @Override
    public void doExecute(ProgressMonitor pm) {
        node.run("do_execute", pm);
        node.lines("take_findings").forEach(audience);
    }

    @Override
    public void computeTileStack(Map<Band, Tile> tiles, Rectangle rectangle, ProgressMonitor pm) {
        Python working = node;
        try {
            if (working != null) {
                working.run("compute_tile_stack", tiles, rectangle);
                working.lines("take_findings").forEach(audience);
            }
        } catch (RuntimeException e) {
            // A product may be closed while its view is still being drawn.
            if (node != null) {
                throw e;
            }
        }
    }

    @Override
    public void dispose() {
        Python last = node;
        node = null;
        if (last != null) {
            last.run("dispose");
        }
        super.dispose();
    }

    public static class Spi extends OperatorSpi {
        public Spi() {
            super(PGNLM.class);
        }
    }
}
