package pgnlm.snap;

import com.bc.ceres.core.ProgressMonitor;
import com.bc.ceres.core.SubProgressMonitor;
import com.bc.ceres.swing.progress.ProgressMonitorSwingWorker;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import org.esa.snap.core.datamodel.Band;
import org.esa.snap.core.datamodel.Product;
import org.esa.snap.core.datamodel.RGBChannelDef;
import org.esa.snap.core.util.PreferencesPropertyMap;
import org.esa.snap.rcp.SnapApp;
import org.esa.snap.rcp.util.Dialogs;
import org.esa.snap.ui.product.ProductSceneImage;

/** Makes a product and a picture for each chosen view, off the event thread. No tile is filtered. */
final class Comparison extends ProgressMonitorSwingWorker<Boolean, Void> {
    private final Python rules;
    private final List<String> names;
    private final boolean isRanked;
    private final Product[] sources;
    private final Overview overview = new Overview();
    private final Map<String, Bridge> operators = new LinkedHashMap<>();
    private final List<ProductSceneImage> pictures = new ArrayList<>();

    Comparison(Python rules, List<String> names, boolean isRanked, Product... sources) {
        super(SnapApp.getDefault().getMainFrame(), CompareDialog.TITLE);
        this.rules = rules;
        this.names = names;
        this.isRanked = isRanked;
        this.sources = sources;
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
                for (Bridge operator : operators.values()) {
                    SnapApp.getDefault().getProductManager().addProduct(operator.getTargetProduct());
                }
                new Views(pictures, overview.middle, operators.values());
                new Ranking(rules, isRanked ? names : List.of()).execute();
                return;
            }
        } catch (ExecutionException | InterruptedException e) {
            Throwable cause = e.getCause() == null ? e : e.getCause();
            Dialogs.showError(CompareDialog.TITLE, String.valueOf(cause.getMessage()));
        }
        operators.values().forEach(Bridge::dispose);
        rules.run("dispose");
    }

    private ProductSceneImage picture(String name, ProgressMonitor pm) {
        Map<String, Object> parameters = new HashMap<>();
        List<Band> colours = new ArrayList<>();
        rules.run("view", name, parameters, colours);
        boolean isGuide = !colours.isEmpty();
        if (!isGuide) {
            Bridge operator = Bridge.of(parameters, sources);
            operators.put(name, operator);
            Product product = operator.getTargetProduct();
            product.setName(sources[0].getName() + "_" + name.replace(' ', '-'));
            operator.execute(pm);
            for (String expression : rules.lines("expressions")) {
                colours.add(overview.channel(product, colours.size(), expression));
            }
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
