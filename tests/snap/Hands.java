package desktop;

import java.awt.Component;
import java.awt.Container;
import java.awt.Dialog;
import java.awt.EventQueue;
import java.awt.Frame;
import java.awt.Window;
import java.awt.event.ActionEvent;
import java.awt.image.RenderedImage;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Predicate;
import java.util.stream.Stream;
import javax.media.jai.JAI;
import javax.swing.AbstractButton;
import javax.swing.Action;
import org.esa.snap.core.datamodel.Product;
import org.openide.filesystems.FileUtil;

/** Finds and presses things in Swing's windows. */
final class Hands {
    private static final long PATIENCE_S = 180;

    /** Radar > Polarimetric > the entry. */
    static void menu(String entry) throws Exception {
        Action action = onScreen(() -> Stream
                .of(FileUtil.getConfigFile("Menu/Radar/Polarimetric").getChildren())
                .filter(link -> link.getName().startsWith("pgnlm"))
                .map(link -> (String) link.getAttribute("originalFile"))
                .map(path -> FileUtil.getConfigObject(path, Action.class))
                .filter(each -> entry.equals(each.getValue(Action.NAME))).findFirst().get());
        EventQueue.invokeLater(() -> action.actionPerformed(new ActionEvent(action, 0, "")));
    }

    /** Does not wait for the answer, which may be a modal window. */
    static void click(Window window, String text) throws Exception {
        AbstractButton button = onScreen(() -> withText(inside(window), text).findFirst().get());
        EventQueue.invokeLater(button::doClick);
        onScreen(() -> null);
    }

    static Window window(Predicate<String> title) throws Exception {
        return window(title, null);
    }

    static Window window(Predicate<String> title, Window other) throws Exception {
        await(() -> find(title, other) != null);
        return onScreen(() -> find(title, other));
    }

    static Window find(Predicate<String> title, Window other) {
        return Stream.of(Window.getWindows()).filter(each -> each.isShowing() && each != other)
                .filter(each -> title.test(each instanceof Dialog ? "" + ((Dialog) each).getTitle()
                        : each instanceof Frame ? ((Frame) each).getTitle() : ""))
                .findFirst().orElse(null);
    }

    static Component named(Window window, String name) {
        return inside(window).filter(part -> name.equals(part.getName())).findFirst().orElseThrow();
    }

    static Stream<AbstractButton> withText(Stream<Component> components, String text) {
        return components.filter(AbstractButton.class::isInstance).map(AbstractButton.class::cast)
                .filter(button -> text.equals(button.getText()));
    }

    static Stream<Component> inside(Component component) {
        Stream<Component> children = Stream.of(((Container) component).getComponents());
        return Stream.concat(Stream.of(component), children.flatMap(Hands::inside));
    }

    /** How many of a product's tiles are in SNAP's cache, and how many it has. */
    static String tilesComputed(Product product) {
        RenderedImage image = product.getBandAt(0).getSourceImage().getImage(0);
        Object[] cached = JAI.getDefaultInstance().getTileCache().getTiles(image);
        return (cached == null ? 0 : cached.length) + " " + image.getNumXTiles() * image.getNumYTiles();
    }

    static <T> T onScreen(Callable<T> step) throws Exception {
        FutureTask<T> task = new FutureTask<>(step);
        EventQueue.invokeLater(task);
        try {
            return task.get(PATIENCE_S, TimeUnit.SECONDS);
        } catch (TimeoutException stuck) {
            Thread.getAllStackTraces().forEach((thread, stack) -> {
                if (thread.getName().startsWith("AWT-EventQueue")) {
                    stuck.setStackTrace(stack);
                }
            });
            throw stuck;
        }
    }

    static void await(Callable<Boolean> condition) throws Exception {
        long end = System.nanoTime() + TimeUnit.SECONDS.toNanos(PATIENCE_S);
        while (!onScreen(condition)) {
            if (System.nanoTime() > end) {
                throw new TimeoutException();
            }
            Thread.sleep(200);
        }
    }
}
