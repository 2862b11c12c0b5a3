package pgnlm.snap;

import java.io.InputStream;
import java.lang.reflect.InvocationTargetException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.stream.Collectors;
import org.esa.snap.core.gpf.OperatorException;

/** An object of the package _pgnlm_node, which holds every rule. */
final class Python {
    private static Object launcher;
    private final Object object;

    /** Makes an instance of a class such as "node.Node". */
    Python(String className) {
        String refusal = invoke(launcher(), "_pgnlm_prepare").toString();
        if (!refusal.isEmpty()) {
            throw new OperatorException(refusal);
        }
        object = invoke(launcher(), "_pgnlm_create", className);
    }

    String text(String method, Object... arguments) {
        return invoke(object, method, arguments).toString();
    }

    List<String> lines(String method, Object... arguments) {
        return text(method, arguments).lines().collect(Collectors.toList());
    }

    /** For the methods that return why they refuse, or an empty string. */
    void run(String method, Object... arguments) {
        String refusal = text(method, arguments);
        if (!refusal.isEmpty()) {
            throw new OperatorException(refusal);
        }
    }

    private static Object invoke(Object target, String method, Object... arguments) {
        try {
            return target.getClass().getMethod("call", String.class, Object[].class)
                    .invoke(target, method, arguments);
        } catch (ReflectiveOperationException e) {
            throw new OperatorException("PGNLM failed: " + cause(e).getMessage(), cause(e));
        }
    }

    private static synchronized Object launcher() {
        if (launcher == null) {
            try (InputStream script = Python.class.getResourceAsStream("launcher.py")) {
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
}
