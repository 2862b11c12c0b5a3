package pgnlm.snap;

import com.bc.ceres.core.ProgressMonitor;
import java.awt.Rectangle;
import java.io.InputStream;
import java.lang.reflect.InvocationTargetException;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import org.esa.snap.core.datamodel.Band;
import org.esa.snap.core.gpf.Operator;
import org.esa.snap.core.gpf.OperatorException;
import org.esa.snap.core.gpf.OperatorSpi;
import org.esa.snap.core.gpf.Tile;

/**
 * Hands SNAP's calls to the Python class in _pgnlm_node/node.py. After a change, run compile.py.
 *
 * <p>esa-snappy's PyOperator is not used: Graph Builder hides it and drops its parameters, and
 * its one lock can hang a graph. The annotated subclass, PGNLM, is generated at installation.
 */
public abstract class Bridge extends Operator {
    private static Object launcher;
    private transient Object node;

    @Override
    public void initialize() {
        node = call(launcher(), "_pgnlm_launch");
        run("initialize", this);
    }

    @Override
    public void doExecute(ProgressMonitor pm) {
        run("do_execute", pm);
    }

    @Override
    public void computeTileStack(Map<Band, Tile> tiles, Rectangle rectangle, ProgressMonitor pm) {
        run("compute_tile_stack", tiles, rectangle);
    }

    @Override
    public void dispose() {
        if (node != null) {
            run("dispose");
        }
        super.dispose();
    }

    /** The Python methods return why they refuse, or an empty string. */
    private void run(String method, Object... arguments) {
        String refusal = call(node, method, arguments).toString();
        if (!refusal.isEmpty()) {
            throw new OperatorException(refusal);
        }
    }

    private static Object call(Object target, String method, Object... arguments) {
        try {
            return target.getClass().getMethod("call", String.class, Object[].class)
                    .invoke(target, method, arguments);
        } catch (ReflectiveOperationException e) {
            throw new OperatorException("PGNLM failed: " + cause(e).getMessage(), cause(e));
        }
    }

    private static synchronized Object launcher() {
        if (launcher == null) {
            try (InputStream script = Bridge.class.getResourceAsStream("launcher.py")) {
                hidden("eu.esa.snap.snappy.PyBridge").getMethod("establish").invoke(null);
                hidden("org.jpy.PyLib").getMethod("execScript", String.class)
                        .invoke(null, new String(script.readAllBytes(), StandardCharsets.UTF_8));
                launcher = hidden("org.jpy.PyModule").getMethod("getMain").invoke(null);
            } catch (Exception | LinkageError e) {
                throw new OperatorException(
                        "SNAP cannot start Python: run `pgnlm snap doctor`. " + cause(e), cause(e));
            }
        }
        return launcher;
    }

    /** In SNAP Desktop, only the context class loader sees esa-snappy's classes. */
    private static Class<?> hidden(String name) throws ClassNotFoundException {
        try {
            return Class.forName(name);
        } catch (ClassNotFoundException e) {
            return Class.forName(name, true, Thread.currentThread().getContextClassLoader());
        }
    }

    private static Throwable cause(Throwable e) {
        return e instanceof InvocationTargetException ? e.getCause() : e;
    }

    public static class Spi extends OperatorSpi {
        public Spi() throws ClassNotFoundException {
            super(Class.forName("pgnlm.snap.PGNLM").asSubclass(Operator.class));
        }
    }
}
