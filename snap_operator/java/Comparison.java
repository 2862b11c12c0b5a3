package pgnlm.snap;

import com.bc.ceres.core.ProgressMonitor;
import com.bc.ceres.core.SubProgressMonitor;
import com.bc.ceres.swing.progress.ProgressMonitorSwingWorker;
import java.awt.EventQueue;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import org.esa.snap.core.datamodel.Band;
import org.esa.snap.core.datamodel.Product;
import org.esa.snap.core.datamodel.RGBChannelDef;
import org.esa.snap.core.util.PreferencesPropertyMap;
import org.esa.snap.rcp.SnapApp;
import org.esa.snap.rcp.actions.file.CloseProductAction;
import org.esa.snap.rcp.util.Dialogs;
import org.esa.snap.ui.product.ProductSceneImage;

/**
 * One comparison, from its products to its closing. Only one is open at a time.
 *
 * <p>A product and a picture are made for each view off the event thread. No tile is filtered yet.
 */
final class Comparison extends ProgressMonitorSwingWorker<Boolean, Void> {
    private static Comparison open;
    private static CompletableFuture<Void> lastClosed = CompletableFuture.completedFuture(null);

    private final Python rules;
    private final List<String> names;
    private final boolean isRanked;
    private final Product[] sources;
    private final Overview overview = new Overview();
    private final Drawing drawing = new Drawing();
    private final Map<Product, Bridge> operators = new LinkedHashMap<>();
    private final Map<String, Map<String, Object>> parameters = new HashMap<>();
    private final List<ProductSceneImage> pictures = new ArrayList<>();
    private final ComparisonWindow window;
    private Views views;
    private Ranking ranking;

    /** The sources are the radar and the guide, which may be null. */
    Comparison(Python rules, Offer offer, List<String> names, boolean isRanked, Product... sources) {
        super(SnapApp.getDefault().getMainFrame(), CompareDialog.TITLE);
        this.rules = rules;
        this.names = names;
        this.isRanked = isRanked;
        this.sources = sources;
        window = new ComparisonWindow(offer.legend, this::use, this::end);
        offer.warnings.forEach(window::warn);
    }

    /** Once the one before it has closed, which takes a moment. */
    void start() {
        if (open != null) {
            open.window.close();
        }
        lastClosed.thenRun(this::execute);
    }

    /** Whether the product goes when the comparison is closed. One that was saved stays. */
    static boolean isTemporary(Product product) {
        return open != null && open.operators.containsKey(product)
                && product.getFileLocation() == null;
    }

    /** The radar and the guide to preselect. A view stands for what it was made from. */
    static Product[] originals(Product selected) {
        boolean isView = open != null && selected != null
                && (open.operators.containsKey(selected) || selected == open.sources[1]);
        return isView ? open.sources.clone() : new Product[] {selected, null};
    }

    /** Returns whether it was left to finish. */
    @Override
    protected Boolean doInBackground(ProgressMonitor pm) {
        pm.beginTask("Reading the radar", 100 * (1 + names.size()));
        try {
            rules.run("survey", overview, SubProgressMonitor.create(pm, 100));
            for (String name : names) {
                if (pm.isCanceled()) {
                    break;
                }
                pm.setTaskName("Preparing " + name);
                pictures.add(picture(name, SubProgressMonitor.create(pm, 100)));
            }
            return !pm.isCanceled();
        } finally {
            pm.done();
        }
    }

    @Override
    protected void done() {
        try {
            if (get()) {
                show();
                return;
            }
        } catch (ExecutionException | InterruptedException e) {
            Throwable cause = e.getCause() == null ? e : e.getCause();
            Dialogs.showError(CompareDialog.TITLE, String.valueOf(cause.getMessage()));
        }
        operators.values().forEach(Bridge::dispose);
        rules.run("dispose");
    }

    private void show() {
        open = this;
        operators.keySet().forEach(SnapApp.getDefault().getProductManager()::addProduct);
        window.dock();
        views = new Views(pictures, overview.middle, operators.keySet(), drawing, window::close);
        ranking = new Ranking(rules, names, window);
        if (isRanked) {
            ranking.start();
        }
    }

    private void use(String name) {
        Map<String, Object> values = new HashMap<>(parameters.get(name));
        // Only the comparison keeps to one date of a stack.
        values.remove("radarBands");
        FilterDialog.open(values, sources);
    }

    private void end() {
        if (open != this) {
            return;
        }
        open = null;
        ranking.stop();
        drawing.stop();
        CompletableFuture<Void> closed = lastClosed = new CompletableFuture<>();
        // SNAP fails on a tile whose product is closed while it is being computed.
        views.close(() -> drawing.whenIdle(() -> {
            try {
                closeProducts();
            } finally {
                closed.complete(null);
            }
        }));
    }

    private void closeProducts() {
        Set<Product> temporary = new HashSet<>(operators.keySet());
        temporary.removeIf(product -> product.getFileLocation() != null
                || !SnapApp.getDefault().getProductManager().contains(product));
        // SNAP asks about a product that the user has changed, and keeps one that another needs.
        if (Boolean.TRUE.equals(CloseProductAction.closeProducts(temporary))) {
            // Closing Lee Sigma's product does not reach the node before it.
            temporary.forEach(product -> operators.get(product).dispose());
        }
        rules.run("dispose");
    }

    /** Adds the colours of a view of the radar. */
    private void filter(String name, List<Band> colours, ProgressMonitor pm) {
        Bridge operator = Bridge.of(parameters.get(name), sources);
        List<Product> made = new ArrayList<>();
        List<String> expressions = rules.lines("finish", name, operator.getTargetProduct(), made);
        Product product = made.get(0);
        operators.put(product, operator);
        product.setName(sources[0].getName() + "_" + name.replace(' ', '-'));
        operator.audience = message -> EventQueue.invokeLater(() -> {
            window.warn(message);
            // The warning went into its metadata, which is no reason to ask about saving it.
            product.setModified(false);
        });
        operator.execute(pm);
        for (String expression : expressions) {
            colours.add(overview.channel(product, colours.size(), expression, drawing));
        }
    }

    private ProductSceneImage picture(String name, ProgressMonitor pm) {
        List<Band> colours = new ArrayList<>();
        parameters.put(name, new HashMap<>());
        rules.run("view", name, parameters.get(name), colours);
        boolean isGuide = !colours.isEmpty();
        if (!isGuide) {
            filter(name, colours, pm);
        }
        var preferences = new PreferencesPropertyMap(SnapApp.getDefault().getPreferences());
        ProductSceneImage picture = new ProductSceneImage(name, colours.get(0), colours.get(1),
                colours.get(2), preferences, ProgressMonitor.NULL);
        List<String> limits = isGuide ? rules.lines("guide_stretch") : List.of();
        RGBChannelDef stretch = picture.getImageInfo().getRgbChannelDef();
        for (int colour = 0; colour < limits.size() / 2; colour++) {
            stretch.setMinDisplaySample(colour, Double.parseDouble(limits.get(2 * colour)));
            stretch.setMaxDisplaySample(colour, Double.parseDouble(limits.get(2 * colour + 1)));
        }
        picture.initVectorDataCollectionLayer();
        picture.initMaskCollectionLayer();
        return picture;
    }
}
