package pgnlm.snap;

import com.bc.ceres.core.NullProgressMonitor;
import java.util.List;
import java.util.concurrent.ExecutionException;
import javax.swing.SwingWorker;
import org.esa.snap.core.util.SystemUtils;
import org.netbeans.api.progress.ProgressHandle;

/** Scores a comparison's filters in the background, and shows the verdict. */
final class Ranking extends SwingWorker<String, Void> {
    private final Python rules;
    private final List<String> names;

    Ranking(Python rules, List<String> names) {
        this.rules = rules;
        this.names = names;
    }

    @Override
    protected String doInBackground() {
        NullProgressMonitor monitor = new NullProgressMonitor();
        ProgressHandle activity = ProgressHandle.createHandle("Ranking the filters", () -> {
            monitor.setCanceled(true);
            return true;
        });
        activity.start();
        try {
            return rules.text("rank", names, monitor);
        } finally {
            activity.finish();
            rules.run("dispose");
        }
    }

    @Override
    protected void done() {
        try {
            if (!get().isEmpty()) {
                Notices.showTable("Ranking of the filters", get());
            }
        } catch (ExecutionException | InterruptedException e) {
            // The radar may have been closed meanwhile.
            SystemUtils.LOG.warning("PGNLM: the filters were not ranked: " + e.getMessage());
        }
    }
}
