package pgnlm.snap;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.prefs.BackingStoreException;
import java.util.prefs.Preferences;
import org.esa.snap.core.util.SystemUtils;
import org.esa.snap.rcp.SnapApp;

/** Borrows SNAP's two switches for linked views. SNAP runs this class as it stops. */
public class Links implements Runnable {
    private static final List<String> SWITCHES =
            List.of("auto_sync_image_views", "auto_sync_image_cursors");
    private static final Map<String, Boolean> usersOwn = new HashMap<>();

    static synchronized void turnOn() {
        for (String name : SWITCHES) {
            usersOwn.putIfAbsent(name, preferences().getBoolean(name, false));
            preferences().putBoolean(name, true);
        }
    }

    static synchronized void giveBack() {
        usersOwn.forEach(preferences()::putBoolean);
        usersOwn.clear();
    }

    @Override
    public void run() {
        giveBack();
        try {
            preferences().flush();
        } catch (BackingStoreException e) {
            SystemUtils.LOG.warning("PGNLM: the views stay linked: " + e.getMessage());
        }
    }

    private static Preferences preferences() {
        return SnapApp.getDefault().getPreferences();
    }
}
