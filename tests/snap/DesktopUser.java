package desktop;

import static desktop.Hands.await;
import static desktop.Hands.click;
import static desktop.Hands.inside;
import static desktop.Hands.named;
import static desktop.Hands.onScreen;
import static desktop.Hands.window;
import static desktop.Hands.withText;
import static javax.swing.SwingUtilities.getAncestorOfClass;

import com.bc.ceres.grender.Viewport;
import java.awt.Component;
import java.awt.EventQueue;
import java.awt.Rectangle;
import java.awt.Robot;
import java.awt.Toolkit;
import java.awt.Window;
import java.awt.event.MouseEvent;
import java.awt.image.RenderedImage;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.imageio.ImageIO;
import javax.swing.AbstractButton;
import javax.swing.JCheckBox;
import javax.swing.JComboBox;
import javax.swing.JComponent;
import javax.swing.JLabel;
import javax.swing.JList;
import javax.swing.JMenu;
import javax.swing.JMenuItem;
import javax.swing.JPopupMenu;
import javax.swing.JTabbedPane;
import javax.swing.ListModel;
import javax.swing.MenuSelectionManager;
import javax.swing.text.BadLocationException;
import javax.swing.text.Document;
import javax.swing.text.JTextComponent;
import org.esa.snap.core.dataio.ProductIO;
import org.esa.snap.core.dataio.dimap.DimapProductReader;
import org.esa.snap.core.datamodel.Product;
import org.esa.snap.core.datamodel.ProductManager;
import org.esa.snap.graphbuilder.rcp.dialogs.GraphBuilderDialog;
import org.esa.snap.graphbuilder.rcp.dialogs.support.GraphPanel;
import org.esa.snap.rcp.SnapApp;
import org.esa.snap.ui.product.ProductSceneView;
import org.openide.windows.TopComponent;

/** A module that works SNAP Desktop's own windows, and leaves what it saw in a folder. */
public class DesktopUser implements Runnable {
    private static final String LINKED_VIEWS = "auto_sync_image_views";
    private static final String LINKED_CURSORS = "auto_sync_image_cursors";

    private final Path folder = Path.of(System.getenv("DESKTOP_USER_FOLDER"));
    private final Path graphs = Path.of(System.getProperty("snap.userdir"), "graphs", "PGNLM");
    private final Properties seen = new Properties();
    private Path target;
    private ProductManager products;

    @Override
    public void run() {
        new Thread(() -> {
            try {
                work();
            } catch (Exception failure) {
                failure.printStackTrace(System.out);
            }
        }).start();
    }

    /** The test ends SNAP once the notes are there. */
    private void work() throws Exception {
        try {
            products = SnapApp.getDefault().getProductManager();
            onScreen(() -> SnapApp.getDefault().getMainFrame()).setBounds(screen());
            click(window(title -> title.contains("Update")), "No");
            for (String step : System.getenv("DESKTOP_USER_STEPS").split(",")) {
                getClass().getDeclaredMethod(step).invoke(this);
            }
            seen.put("finished", "true");
        } catch (Exception failure) {
            failure.printStackTrace(System.out);
        }
        photograph("last");
        try (Writer file = Files.newBufferedWriter(folder.resolve("seen.partial"))) {
            seen.store(file, null);
        }
        Files.move(folder.resolve("seen.partial"), folder.resolve("seen.properties"));
    }

    void builder() throws Exception {
        open("scene.dim");
        GraphBuilderDialog builder = newBuilder();
        Window window = builder.getJDialog();
        await(() -> addNode(builder));
        Files.writeString(folder.resolve("added.xml"), onScreen(builder::getGraphAsString));
        load(builder, folder.resolve("old.xml"), "old-saved.xml");
        saveIn("builder");
        for (String name : new String[] {"comparison.xml", "classification.xml", "pgnlm.xml"}) {
            load(builder, graphs.resolve(name), name);
        }
        showTab(window, "PGNLM");
        note("builder.bands", () -> items(bandList(window).getModel()));
        photograph("builder");
        click(window, "Run");
        awaitWritten();

        saveIn("warned");
        load(builder, folder.resolve("unguided.xml"), "unguided-saved.xml");
        click(window, "Run");
        answer("builder.question", "No");
        click(window(title -> title.startsWith("Graph Builder"), window), "OK");
        note("builder.written", () -> Files.exists(folder.resolve("warned/unguided.dim")));
        click(window, "Run");
        answer("builder.question", "Yes");
        awaitWritten();
        leave(builder);
    }

    void chain() throws Exception {
        open("RS2/product.xml");
        runGraph(folder.resolve("chain.xml"), "chain-saved.xml", "chain");
    }

    /** In a new Graph Builder. `name` is that of the output's folder and of the screenshot. */
    private void runGraph(Path graph, String savedAs, String name) throws Exception {
        saveIn(name);
        GraphBuilderDialog builder = newBuilder();
        load(builder, graph, savedAs);
        showTab(builder.getJDialog(), "PGNLM");
        photograph(name);
        click(builder.getJDialog(), "Run");
        awaitWritten();
        leave(builder);
    }

    void dialog() throws Exception {
        open("radar.dim");
        Product guide = open("cloudy.dim");
        saveIn("dialog");
        Hands.menu("PGNLM Guided Speckle Filter");
        Window dialog = window(title -> title.contains("PGNLM Guided"));
        List<JComboBox<?>> selectors = onScreen(() -> inside(dialog)
                .filter(JComboBox.class::isInstance).map(box -> (JComboBox<?>) box).limit(2)
                .collect(Collectors.toList()));
        choose(selectors.get(0), products.getProduct(0));
        note("dialog.method", () -> ((JComboBox<?>) named(dialog, "method")).getSelectedItem());
        note("dialog.name", () -> text(dialog));
        click(dialog, "Run");
        answer("dialog.question", "No");
        showTab(dialog, "Processing Parameters");
        type(dialog, "guideFile", folder.resolve("a folder with a long name/".repeat(9)).toString());
        await(() -> text(dialog).contains("does not exist"));
        photograph("long-message");
        note("dialog.covered", () -> {
            JComponent list = (JComponent) named(dialog, "method");
            return list.getWidth() - list.getVisibleRect().width;
        });
        type(dialog, "guideFile", folder.resolve("cloudy.dim").toString());
        await(() -> labels(dialog).contains("Chosen automatically"));
        note("dialog.chosen", () -> labels(dialog));
        photograph("typed");
        type(dialog, "guideFile", "");
        choose(selectors.get(1), guide);
        JComboBox<?> method = (JComboBox<?>) named(dialog, "method");
        for (String name : new String[] {"idan", "pgnlm-plus", "pgnlm"}) {
            choose(method, name);
            note("dialog.fields." + name, () -> inside(dialog)
                    .filter(part -> part.isVisible() && part.getName() != null)
                    .map(Component::getName).collect(Collectors.joining(",")));
        }
        JComboBox<?> mask = (JComboBox<?>) named(dialog, "guideMask");
        note("dialog.bands", () -> items(bandList(dialog).getModel()));
        note("dialog.masks", () -> items(mask.getModel()));
        onScreen(() -> {
            bandList(dialog).setSelectedIndices(new int[] {1, 3});
            return null;
        });
        choose(mask, "mask");
        photograph("dialog");
        click(dialog, "Run");
        click(window(title -> title.contains("PGNLM Guided"), dialog), "OK");
        note("dialog.findings", () -> text(Hands.find(title -> title.equals("PGNLM found"), null)));
        photograph("findings");
        closeFindings();
        awaitWritten();
        click(dialog, "Help on PGNLM");
        Window help = window(title -> title.contains("Help"));
        await(() -> text(help).contains("Agersborg"));
        note("help", () -> text(help));
        photograph("help");
        onScreen(() -> {
            help.dispose();
            return null;
        });
        click(dialog, "Close");
        closeAll();
    }

    void compare() throws Exception {
        open("large.dim");
        long start = System.nanoTime();
        Hands.menu("Compare Speckle Filters");
        Window choice = window(title -> title.contains("Compare Speckle Filters"));
        click(choice, "Guide");
        click(choice, "Rank the filters on this scene");
        photograph("choice");
        click(choice, "OK");
        awaitViews(8);
        seen.put("compare.seconds", String.valueOf((System.nanoTime() - start) / 1e9));
        onScreen(() -> {
            views().get(0).getLayerCanvas().getViewport().moveViewDelta(7, 0);
            return null;
        });
        for (ProductSceneView view : onScreen(this::views)) {
            String key = "compare." + view.getSceneName().replace(' ', '-') + ".";
            note(key + "product", () -> view.getProduct().getName());
            note(key + "place", () -> view.getLocationOnScreen().x + "," + view.getLocationOnScreen().y);
            note(key + "viewport", () -> view.getLayerCanvas().getViewport().getViewToModelTransform());
            note(key + "stretch", () -> IntStream.range(0, 3).mapToObj(colour ->
                    view.getImageInfo().getRgbChannelDef().getMinDisplaySample(colour) + " "
                            + view.getImageInfo().getRgbChannelDef().getMaxDisplaySample(colour))
                    .collect(Collectors.joining(" ")));
            for (int level : new int[] {0, 2, 3}) {
                seen.put(key + level, Stream.of(view.getRasters())
                        .map(raster -> middleOf(raster.getSourceImage().getImage(level)))
                        .collect(Collectors.joining(" ")));
            }
        }
        awaitDrawn();
        photograph("compare");
        Product filtered = products.getProduct("large_Boxcar-5x5");
        seen.put("compare.tiles", Hands.tilesComputed(filtered));
        ProductIO.writeProduct(filtered, folder.resolve("saved.dim").toFile(), "BEAM-DIMAP", false);
        onScreen(() -> {
            views().get(0).getLayerCanvas().zoomAll();
            return null;
        });
        awaitDrawn();
        photograph("afar");
        onScreen(() -> {
            Viewport viewport = views().get(0).getLayerCanvas().getViewport();
            viewport.setZoomFactor(viewport.getZoomFactor() * 3);
            return null;
        });
        await(DesktopUser::isFiltering);
        click(main(), "Close the comparison");
        await(() -> products.getProductCount() == 2);
        note("compare.left", () -> String.join(" ", products.getProductNames()) + " "
                + SnapApp.getDefault().getSelectedProductSceneView());
        closeAll();
    }

    void rank() throws Exception {
        open("dual.dim");
        Product guide = open("coarse.dim");
        Hands.menu("Compare Speckle Filters");
        Window choice = window(title -> title.contains("Compare Speckle Filters"));
        choose((JComboBox<?>) named(choice, "radar"), products.getProduct(0));
        choose((JComboBox<?>) named(choice, "guide"), guide);
        SnapApp.getDefault().getPreferences().putBoolean(LINKED_CURSORS, true);
        for (String box : new String[] {"IDAN 50", "Guide", "OK"}) {
            click(choice, box);
        }
        awaitViews(7);
        Component ranking = onScreen(() -> comparisons().findFirst().get());
        await(() -> !text(ranking).startsWith("Ranking"));
        note("rank.words", () -> text(ranking));
        note("rank.table", () -> labels(ranking));
        note("rank.views", () -> views().stream().map(ProductSceneView::getSceneName).sorted()
                .collect(Collectors.joining(",")));
        awaitDrawn();
        photograph("rank");

        EventQueue.invokeLater(((AbstractButton) named(main(), "use Refined Lee 7x7"))::doClick);
        noteFilterDialog("rank.button");
        Hands.menu("PGNLM Guided Speckle Filter");
        noteFilterDialog("rank.menu");

        Hands.menu("Compare Speckle Filters");
        Window again = window(title -> title.contains("Compare Speckle Filters"));
        for (String box : new String[] {"Lee Sigma 7x7", "pgnlm 39x39", "pgnlm-plus", "OK"}) {
            click(again, box);
        }
        awaitViews(4);
        awaitDrawn();
        note("rank.second", this::state);
        click(main(), "Close the comparison");
        await(() -> products.getProductCount() == 2);
        note("rank.closed", this::state);
        closeAll();

        open("power.dim");
        Hands.menu("Compare Speckle Filters");
        Window powers = window(title -> title.contains("Compare Speckle Filters"));
        note("rank.powers", () -> inside(powers).filter(JCheckBox.class::isInstance)
                .filter(Component::isShowing).map(box -> ((JCheckBox) box).getText())
                .collect(Collectors.joining(",")));
        click(powers, "Cancel");
        closeAll();
    }

    /** Its radar, guide, method and window. */
    private void noteFilterDialog(String key) throws Exception {
        Window dialog = window(title -> title.contains("PGNLM Guided"));
        note(key, () -> inside(dialog).filter(JComboBox.class::isInstance).limit(2)
                .map(box -> ((Product) ((JComboBox<?>) box).getSelectedItem()).getName() + " ")
                .collect(Collectors.joining())
                + ((JComboBox<?>) named(dialog, "method")).getSelectedItem() + " "
                + ((JTextComponent) named(dialog, "windowSize")).getText());
        click(dialog, "Close");
        await(() -> !dialog.isShowing());
    }

    void stack() throws Exception {
        open("stack.dim");
        runGraph(graphs.resolve("stack.xml"), "stack.xml", "stack-builder");
        closeFindings();
        closeAll();

        open("stack.dim");
        saveIn("stack");
        Hands.menu("PGNLM Guided Speckle Filter");
        Window dialog = window(title -> title.contains("PGNLM Guided"));
        showTab(dialog, "Processing Parameters");
        for (String method : new String[] {"pgnlm", "pgnlm-plus"}) {
            choose((JComboBox<?>) named(dialog, "method"), method);
            note("stack." + method, () -> ((JTextComponent) named(dialog, "warnings")).getText());
            photograph("stack-" + method);
        }
        click(dialog, "Run");
        click(window(title -> title.contains("PGNLM Guided"), dialog), "OK");
        awaitWritten();
        showTab(dialog, "Change");
        EventQueue.invokeLater(((AbstractButton) named(dialog, "change"))::doClick);
        type(dialog, "falseAlarms", "0.05");
        photograph("change");
        click(dialog, "Run");
        click(window(title -> title.contains("PGNLM Guided"), dialog), "OK");
        awaitWritten();
        click(dialog, "Close");
        Hands.menu("Compare Speckle Filters");
        Window choice = window(title -> title.contains("Compare Speckle Filters"));
        note("stack.compare", () -> text(choice));
        for (String box : new String[] {"Rank the filters on this scene", "OK"}) {
            click(choice, box);
        }
        awaitViews(7);
        awaitDrawn();
        photograph("stack-compare");
        ProductIO.writeProduct(products.getProduct("stack_Boxcar-5x5"),
                folder.resolve("stack-boxcar.dim").toFile(), "BEAM-DIMAP", false);
        ProductIO.writeProduct(products.getProduct("stack_Lee-Sigma-7x7"),
                folder.resolve("lee-sigma.dim").toFile(), "BEAM-DIMAP", false);
        closeFindings();
        closeAll();
    }

    private void awaitViews(int count) throws Exception {
        await(() -> views().size() == count
                && views().stream().allMatch(view -> view.getRootLayer().isVisible()));
    }

    private static Window main() {
        return SnapApp.getDefault().getMainFrame();
    }

    private static Stream<TopComponent> comparisons() {
        return TopComponent.getRegistry().getOpened().stream()
                .filter(window -> "comparison".equals(window.getName()));
    }

    private String state() {
        return Stream.of(products.getProductNames()).sorted().collect(Collectors.joining(" "))
                + ";" + views().size() + ";" + comparisons().count() + ";"
                + SnapApp.getDefault().getPreferences().getBoolean(LINKED_VIEWS, false) + " "
                + SnapApp.getDefault().getPreferences().getBoolean(LINKED_CURSORS, false);
    }

    private static void type(Window window, String name, String text) throws Exception {
        onScreen(() -> {
            ((JTextComponent) inside(named(window, name)).filter(JTextComponent.class::isInstance)
                    .findFirst().orElseThrow()).setText(text);
            return null;
        });
    }

    private static String labels(Component holder) {
        return inside(holder).filter(JLabel.class::isInstance).map(part -> ((JLabel) part).getText())
                .collect(Collectors.joining("|"));
    }

    /** The status bar's sign of work may go out for a moment between two tiles. */
    private void awaitDrawn() throws Exception {
        int[] quiet = {0};
        await(() -> {
            quiet[0] = isFiltering() ? 0 : quiet[0] + 1;
            return quiet[0] > 12;
        });
    }

    private static boolean isFiltering() {
        return inside(main()).anyMatch(part -> part instanceof JLabel && part.isShowing()
                && "Filtering what is in view".equals(((JLabel) part).getText()));
    }

    private List<ProductSceneView> views() {
        return inside(SnapApp.getDefault().getMainFrame()).filter(ProductSceneView.class::isInstance)
                .map(ProductSceneView.class::cast).filter(Component::isShowing)
                .collect(Collectors.toList());
    }

    private static String middleOf(RenderedImage image) {
        Rectangle pixel = new Rectangle(image.getWidth() / 2, image.getHeight() / 2, 1, 1);
        return String.valueOf(image.getData(pixel).getSampleFloat(pixel.x, pixel.y, 0));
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
            items = withText(Arrays.stream(items), name)
                    .flatMap(menu -> Stream.of(((JMenu) menu).getMenuComponents()))
                    .toArray(Component[]::new);
        }
        return withText(Arrays.stream(items), "PGNLM").peek(AbstractButton::doClick)
                .anyMatch(JMenuItem.class::isInstance);
    }

    private static GraphBuilderDialog newBuilder() throws Exception {
        return onScreen(() -> {
            var dialog = new GraphBuilderDialog(SnapApp.getDefault().getAppContext(), "", null);
            dialog.show();
            return dialog;
        });
    }

    private void leave(GraphBuilderDialog builder) throws Exception {
        onScreen(() -> {
            builder.hide();
            return null;
        });
        closeFindings();
        closeAll();
    }

    private void load(GraphBuilderDialog builder, Path graph, String savedAs) throws Exception {
        Files.writeString(folder.resolve(savedAs), onScreen(() -> {
            builder.loadGraph(graph.toFile());
            return builder.getGraphAsString();
        }));
    }

    private Product open(String name) throws Exception {
        Product product = ProductIO.readProduct(folder.resolve(name).toFile());
        return onScreen(() -> {
            products.addProduct(product);
            return product;
        });
    }

    private void closeAll() throws Exception {
        if (onScreen(() -> comparisons().count() > 0)) {
            click(main(), "Close the comparison");
            await(() -> comparisons().count() == 0);
        }
        for (ProductSceneView view : onScreen(this::views)) {
            onScreen(((TopComponent) getAncestorOfClass(TopComponent.class, view))::close);
        }
        for (Product product : products.getProducts()) {
            onScreen(() -> products.removeProduct(product));
        }
    }

    private void saveIn(String name) throws Exception {
        target = Files.createDirectory(folder.resolve(name));
        SnapApp.getDefault().getPreferences().put("last_product_save_dir", target.toString());
    }

    /** Once a product is written, SNAP opens it from its file. */
    private void awaitWritten() throws Exception {
        Callable<Product> last = () -> products.getProduct(products.getProductCount() - 1);
        await(() -> last.call().getProductReader() instanceof DimapProductReader
                && last.call().getFileLocation().toPath().startsWith(target));
        onScreen(() -> products.removeProduct(last.call()));
    }

    private void answer(String key, String button) throws Exception {
        Window question = window(title -> title.equals("PGNLM warns"));
        note(key, () -> text(question));
        photograph(key);
        click(question, button);
        await(() -> !question.isShowing());
    }

    private void closeFindings() throws Exception {
        Window findings = onScreen(() -> Hands.find(title -> title.equals("PGNLM found"), null));
        if (findings != null) {
            click(findings, "OK");
        }
    }

    private static void choose(JComboBox<?> box, Object item) throws Exception {
        onScreen(() -> {
            box.setSelectedItem(item);
            return null;
        });
    }

    private static void showTab(Window window, String title) throws Exception {
        onScreen(() -> inside(window).filter(JTabbedPane.class::isInstance)
                .map(JTabbedPane.class::cast).filter(tabs -> tabs.indexOfTab(title) >= 0)
                .peek(tabs -> tabs.setSelectedIndex(tabs.indexOfTab(title))).findFirst().get());
    }

    private static JList<?> bandList(Window window) {
        return (JList<?>) inside(named(window, "guideBands")).filter(JList.class::isInstance)
                .findFirst().orElseThrow();
    }

    private static String items(ListModel<?> model) {
        return IntStream.range(0, model.getSize()).mapToObj(i -> "" + model.getElementAt(i))
                .collect(Collectors.joining(","));
    }

    /** From the documents, since a page that is still loading cannot be written out. */
    private static String text(Component window) throws BadLocationException {
        StringBuilder all = new StringBuilder();
        for (Object part : inside(window).filter(JTextComponent.class::isInstance).toArray()) {
            Document document = ((JTextComponent) part).getDocument();
            all.append(document.getText(0, document.getLength())).append(' ');
        }
        return all.toString().strip().replaceAll("\\s+", " ");
    }

    private void note(String key, Callable<Object> look) throws Exception {
        seen.put(key, String.valueOf(onScreen(look)));
    }

    private void photograph(String name) throws Exception {
        Thread.sleep(300);
        ImageIO.write(new Robot().createScreenCapture(screen()), "png",
                folder.resolve(name + ".png").toFile());
    }

    private static Rectangle screen() {
        return new Rectangle(Toolkit.getDefaultToolkit().getScreenSize());
    }
}
