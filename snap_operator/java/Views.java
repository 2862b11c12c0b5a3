package pgnlm.snap;

import com.bc.ceres.grender.Rendering;
import java.awt.Color;
import java.awt.EventQueue;
import java.awt.Graphics2D;
import java.awt.geom.AffineTransform;
import java.awt.geom.Point2D;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import javax.swing.Timer;
import org.esa.snap.core.datamodel.Product;
import org.esa.snap.core.datamodel.RasterDataNode;
import org.esa.snap.rcp.actions.window.OpenRGBImageViewAction;
import org.esa.snap.ui.product.ProductSceneImage;
import org.esa.snap.ui.product.ProductSceneView;
import org.netbeans.api.progress.ProgressHandle;
import org.openide.windows.Mode;
import org.openide.windows.TopComponent;
import org.openide.windows.WindowManager;

/** A comparison's windows: tiled and linked, with a sign in the status bar while they fill. */
final class Views {
    private final List<ProductSceneView> views = new ArrayList<>();
    private final List<TopComponent> windows = new ArrayList<>();
    private final Set<Product> filtered;
    private final Drawing drawing;
    private final Runnable onCancel;
    private final Timer watch = new Timer(300, event -> showActivity());
    private final Timer laidOut;
    private ProgressHandle activity;
    private int idleTicks;

    Views(List<ProductSceneImage> pictures, Point2D middle, Set<Product> filtered,
            Drawing drawing, Runnable onCancel) {
        this.filtered = filtered;
        this.drawing = drawing;
        this.onCancel = onCancel;
        Links.turnOn();
        for (ProductSceneImage picture : pictures) {
            ProductSceneView view = new ProductSceneView(picture);
            // Until it is zoomed in, a view would ask for every tile of the scene.
            view.getRootLayer().setVisible(pictures.size() == 1);
            view.getLayerCanvas().setNavControlShown(false);
            if (filtered.contains(view.getProduct())) {
                view.getLayerCanvas().addOverlay((canvas, page) -> sayIfCoarse(view, page));
            }
            views.add(view);
            windows.add(OpenRGBImageViewAction.openDocumentWindow(view));
        }
        if (views.size() > 1) {
            tile();
        }
        laidOut = new Timer(400, event -> lookAt(middle));
        laidOut.setRepeats(false);
        laidOut.start();
        watch.start();
    }

    /**
     * One at a time. Closing a window activates another, and SNAP hears of that later: if that one
     * were closed by then, it would stay selected, and in Navigation.
     */
    void close(Runnable then) {
        laidOut.stop();
        Iterator<TopComponent> left = windows.iterator();
        Timer closing = new Timer(10, null);
        closing.addActionListener(event -> EventQueue.invokeLater(() -> {
            if (left.hasNext()) {
                left.next().close();
                closing.restart();
            } else {
                showActivity();
                then.run();
            }
        }));
        closing.setRepeats(false);
        closing.start();
    }

    /** From afar all views are the same, which their names would belie. */
    private static void sayIfCoarse(ProductSceneView view, Rendering page) {
        if (view.getBaseImageLayer().getLevel(page.getViewport()) >= Overview.FIRST_COARSE_LEVEL) {
            Graphics2D pen = page.getGraphics();
            String text = "Overview only. Zoom in to see the filter.";
            pen.setColor(Color.BLACK);
            pen.fillRect(0, 0, view.getWidth(), pen.getFontMetrics().getHeight() + 14);
            pen.setColor(Color.WHITE);
            pen.drawString(text, 10, pen.getFontMetrics().getAscent() + 8);
        }
    }

    /** Other open images are tiled too. SNAP's own tiling would leave a seventh view a whole row. */
    private void tile() {
        WindowManager manager = WindowManager.getDefault();
        List<TopComponent> all = new ArrayList<>(windows);
        TopComponent.getRegistry().getOpened().stream().filter(manager::isOpenedEditorTopComponent)
                .filter(other -> !windows.contains(other)).forEach(all::add);
        int rows = (int) Math.sqrt(all.size());
        int columns = (all.size() + rows - 1) / rows;
        for (int i = 0; i < all.size(); i++) {
            Mode cell = manager.findMode("editor_r" + i / columns + "c" + i % columns);
            if (cell != null && cell.dockInto(all.get(i))) {
                all.get(i).open();
            }
        }
    }

    /** The whole of a small scene, and the middle of a large one pixel for pixel. */
    private void lookAt(Point2D middle) {
        ProductSceneView first = views.get(0);
        // Before the change of window, at which Navigation fits its picture to what is visible.
        views.forEach(view -> view.getRootLayer().setVisible(true));
        windows.get(0).requestActive();
        RasterDataNode raster = first.getRaster();
        if (raster.getRasterWidth() <= first.getWidth()
                && raster.getRasterHeight() <= first.getHeight()) {
            first.getLayerCanvas().zoomAll();
        } else {
            AffineTransform toModel = first.getBaseImageLayer().getImageToModelTransform();
            Point2D place = toModel.transform(middle, null);
            first.zoom(place.getX(), place.getY(), 1 / Math.sqrt(Math.abs(toModel.getDeterminant())));
        }
        views.forEach(first::synchronizeViewportIfPossible);
        filtered.forEach(product -> product.setModified(false));
    }

    /** A view and its picture in Navigation each cancel the tiles that the other waits for. */
    private void redrawInTurn() {
        if (idleTicks == 1 || idleTicks == 7) {
            views.forEach(ProductSceneView::repaint);
        } else if (idleTicks == 4) {
            TopComponent.getRegistry().getOpened().stream()
                    .filter(window -> !windows.contains(window)).forEach(TopComponent::repaint);
        }
    }

    private void showActivity() {
        boolean isOpen = windows.stream().anyMatch(TopComponent::isOpened);
        boolean isBusy = isOpen && drawing.isBusy();
        if (isBusy && activity == null) {
            activity = ProgressHandle.createHandle("Filtering what is in view", () -> {
                EventQueue.invokeLater(onCancel);
                return true;
            });
            activity.start();
        } else if (!isBusy && activity != null) {
            activity.finish();
            activity = null;
        }
        idleTicks = isBusy ? 0 : idleTicks + 1;
        redrawInTurn();
        if (!isOpen && watch.isRunning()) {
            watch.stop();
            Links.giveBack();
        }
    }
}
