package pgnlm.snap;

import java.awt.EventQueue;
import java.awt.event.ActionEvent;
import java.awt.geom.AffineTransform;
import java.awt.geom.Point2D;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import javax.swing.Timer;
import org.esa.snap.core.datamodel.RasterDataNode;
import org.esa.snap.rcp.SnapApp;
import org.esa.snap.rcp.actions.window.OpenRGBImageViewAction;
import org.esa.snap.ui.product.ProductSceneImage;
import org.esa.snap.ui.product.ProductSceneView;
import org.netbeans.api.progress.ProgressHandle;
import org.openide.awt.Actions;
import org.openide.windows.TopComponent;

/** A comparison's windows: tiled and linked, with a sign in the status bar while they fill. */
final class Views {
    private final List<ProductSceneView> views = new ArrayList<>();
    private final List<TopComponent> windows = new ArrayList<>();
    private final Collection<Bridge> operators;
    private final Timer watch = new Timer(300, event -> showActivity());
    private ProgressHandle activity;
    private int idleTicks;

    Views(List<ProductSceneImage> pictures, Point2D middle, Collection<Bridge> operators) {
        this.operators = operators;
        SnapApp.getDefault().getPreferences().putBoolean("auto_sync_image_views", true);
        SnapApp.getDefault().getPreferences().putBoolean("auto_sync_image_cursors", true);
        for (ProductSceneImage picture : pictures) {
            ProductSceneView view = new ProductSceneView(picture);
            // Until it is zoomed in, a view would ask for every tile of the scene.
            view.getRootLayer().setVisible(pictures.size() == 1);
            view.getLayerCanvas().setNavControlShown(false);
            views.add(view);
            windows.add(OpenRGBImageViewAction.openDocumentWindow(view));
        }
        if (views.size() > 1) {
            tile();
        }
        Timer laidOut = new Timer(400, event -> EventQueue.invokeLater(() -> lookAt(middle)));
        laidOut.setRepeats(false);
        laidOut.start();
        watch.start();
    }

    /** SNAP tiles windows in the order of their names. */
    private void tile() {
        List<String> names = new ArrayList<>();
        for (TopComponent window : windows) {
            names.add(window.getDisplayName());
            window.setDisplayName(String.valueOf(names.size()));
        }
        Actions.forID("Window", "eu.esa.snap.netbeans.tile.TileEvenlyAction")
                .actionPerformed(new ActionEvent(this, 0, ""));
        windows.forEach(window -> window.setDisplayName(names.remove(0)));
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
        boolean isBusy = isOpen && operators.stream().anyMatch(Bridge::isBusy);
        if (isBusy && activity == null) {
            activity = ProgressHandle.createHandle("Filtering what is in view", () -> {
                EventQueue.invokeLater(() -> windows.forEach(TopComponent::close));
                return true;
            });
            activity.start();
        } else if (!isBusy && activity != null) {
            activity.finish();
            activity = null;
        }
        idleTicks = isBusy ? 0 : idleTicks + 1;
        redrawInTurn();
        if (!isOpen) {
            watch.stop();
        }
    }
}
