package desktop;

import java.awt.Component;
import java.awt.Container;
import java.awt.Dialog;
import java.awt.EventQueue;
import java.awt.Window;
import java.awt.event.ActionEvent;
import java.awt.event.MouseEvent;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import javax.swing.AbstractButton;
import javax.swing.Action;
import javax.swing.JMenu;
import javax.swing.JMenuItem;
import javax.swing.JPopupMenu;
import javax.swing.MenuSelectionManager;
import org.esa.snap.core.dataio.ProductIO;
import org.esa.snap.core.dataio.dimap.DimapProductReader;
import org.esa.snap.core.datamodel.Product;
import org.esa.snap.graphbuilder.rcp.dialogs.GraphBuilderDialog;
import org.esa.snap.graphbuilder.rcp.dialogs.support.GraphPanel;
import org.esa.snap.rcp.SnapApp;
import org.openide.filesystems.FileUtil;

/** A module that works SNAP Desktop's own windows, and leaves what it saw in a folder. */
public class DesktopUser implements Runnable {
    private final Path folder = Path.of(System.getenv("DESKTOP_USER_FOLDER"));
    private final Path graphs = Path.of(System.getProperty("snap.userdir"), "graphs", "PGNLM");

    @Override
    public void run() {
        new Thread(() -> {
            try {
                work();
                Runtime.getRuntime().halt(0);
            } catch (Throwable failure) {
                failure.printStackTrace(System.out);
                Runtime.getRuntime().halt(1);
            }
        }).start();
    }

    private void work() throws Exception {
        Product scene = ProductIO.readProduct(folder.resolve("scene.dim").toFile());
        saveIn("builder");
        GraphBuilderDialog builder = onScreen(() -> {
            SnapApp.getDefault().getProductManager().addProduct(scene);
            var dialog = new GraphBuilderDialog(SnapApp.getDefault().getAppContext(), "", null);
            dialog.show();
            return dialog;
        });
        await(() -> addNode(builder));
        Files.writeString(folder.resolve("added.xml"), onScreen(builder::getGraphAsString));
        for (String name : new String[] {"comparison.xml", "classification.xml", "pgnlm.xml"}) {
            String saved = onScreen(() -> {
                builder.loadGraph(graphs.resolve(name).toFile());
                return builder.getGraphAsString();
            });
            Files.writeString(folder.resolve(name), saved);
        }
        runAndAwaitProduct(builder.getJDialog());
        saveIn("dialog");
        onScreen(() -> {
            String entry = "Menu/Radar/Polarimetric/pgnlm-snap-PGNLM.shadow";
            String action = (String) FileUtil.getConfigFile(entry).getAttribute("originalFile");
            FileUtil.getConfigObject(action, Action.class)
                    .actionPerformed(new ActionEvent(this, 0, ""));
            return null;
        });
        runAndAwaitProduct(onScreen(() -> Stream.of(Window.getWindows())
                .filter(w -> w instanceof Dialog && ((Dialog) w).getTitle().startsWith("PGNLM"))
                .findFirst().orElseThrow()));
    }

    /** Right-click, Add > Radar > Polarimetric > PGNLM. The menu is filled in the background. */
    private boolean addNode(GraphBuilderDialog builder) {
        Component panel = inside(builder.getJDialog()).filter(GraphPanel.class::isInstance)
                .findFirst().orElseThrow();
        panel.dispatchEvent(new MouseEvent(panel, MouseEvent.MOUSE_PRESSED, 0, 0, 90, 90, 1, true));
        Component[] items = ((JPopupMenu) MenuSelectionManager.defaultManager()
                .getSelectedPath()[0]).getComponents();
        MenuSelectionManager.defaultManager().clearSelectedPath();
        for (String name : new String[] {"Add", "Radar", "Polarimetric"}) {
            items = named(Arrays.stream(items), name)
                    .flatMap(menu -> Stream.of(((JMenu) menu).getMenuComponents()))
                    .toArray(Component[]::new);
        }
        return named(Arrays.stream(items), "PGNLM").peek(AbstractButton::doClick)
                .anyMatch(JMenuItem.class::isInstance);
    }

    private void saveIn(String name) throws Exception {
        Path target = Files.createDirectory(folder.resolve(name));
        SnapApp.getDefault().getPreferences().put("last_product_save_dir", target.toString());
    }

    /** Once a product is written, SNAP opens it from its file. */
    private void runAndAwaitProduct(Window window) throws Exception {
        var products = SnapApp.getDefault().getProductManager();
        EventQueue.invokeLater(() -> named(inside(window), "Run").findFirst().get().doClick());
        await(() -> products.getProductCount() == 2
                && products.getProduct(1).getProductReader() instanceof DimapProductReader);
        onScreen(() -> products.removeProduct(products.getProduct(1)));
    }

    private static Stream<AbstractButton> named(Stream<Component> components, String text) {
        return components.filter(AbstractButton.class::isInstance).map(AbstractButton.class::cast)
                .filter(button -> text.equals(button.getText()));
    }

    private static Stream<Component> inside(Component component) {
        Stream<Component> children = Stream.of(((Container) component).getComponents());
        return Stream.concat(Stream.of(component), children.flatMap(DesktopUser::inside));
    }

    private static <T> T onScreen(Callable<T> step) throws Exception {
        FutureTask<T> task = new FutureTask<>(step);
        EventQueue.invokeLater(task);
        return task.get();
    }

    private static void await(Callable<Boolean> condition) throws Exception {
        while (!onScreen(condition)) {
            Thread.sleep(300);
        }
    }
}
