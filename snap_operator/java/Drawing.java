package pgnlm.snap;

import java.awt.Dimension;
import java.awt.Rectangle;
import java.awt.image.DataBuffer;
import java.awt.image.Raster;
import java.awt.image.RenderedImage;
import java.awt.image.WritableRaster;
import java.util.concurrent.atomic.AtomicInteger;
import javax.media.jai.PlanarImage;
import javax.swing.Timer;
import org.esa.snap.core.image.ResolutionLevel;
import org.esa.snap.core.image.SingleBandedOpImage;

/**
 * The way by which a comparison's views ask for filtered pixels, so that it can be shut.
 *
 * <p>One of SNAP's own tiles at 1:4 needs 16 filtered ones, and cannot be stopped. Here it needs one.
 */
final class Drawing {
    private final AtomicInteger tilesInWork = new AtomicInteger();
    private volatile boolean isStopped;

    boolean isBusy() {
        return tilesInWork.get() > 0;
    }

    void stop() {
        isStopped = true;
    }

    /** On the event thread, once the last tile is done. */
    void whenIdle(Runnable step) {
        if (!isBusy()) {
            step.run();
            return;
        }
        Timer later = new Timer(50, event -> whenIdle(step));
        later.setRepeats(false);
        later.start();
    }

    RenderedImage at(ResolutionLevel level, RenderedImage full) {
        Dimension tiles = new Dimension((int) Math.ceil(full.getTileWidth() / level.getScale()),
                (int) Math.ceil(full.getTileHeight() / level.getScale()));
        return new SingleBandedOpImage(DataBuffer.TYPE_FLOAT, full.getWidth(), full.getHeight(),
                tiles, null, level) {
            @Override
            protected void computeRect(PlanarImage[] sources, WritableRaster tile, Rectangle area) {
                tilesInWork.incrementAndGet();
                try {
                    if (!isStopped) {
                        fill(tile, area);
                    }
                } finally {
                    tilesInWork.decrementAndGet();
                }
            }

            private void fill(WritableRaster tile, Rectangle area) {
                Rectangle needed = new Rectangle(getSourceX(area.x), getSourceY(area.y), 1, 1);
                needed.add(getSourceX(area.x + area.width - 1) + 1,
                        getSourceY(area.y + area.height - 1) + 1);
                Raster pixels = full.getData(needed);
                for (int y = area.y; y < area.y + area.height; y++) {
                    for (int x = area.x; x < area.x + area.width; x++) {
                        tile.setSample(x, y, 0, pixels.getSampleFloat(getSourceX(x), getSourceY(y), 0));
                    }
                }
            }
        };
    }
}
