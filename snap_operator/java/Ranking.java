package pgnlm.snap;

import com.bc.ceres.core.NullProgressMonitor;
import java.util.List;
import java.util.concurrent.ExecutionException;
import javax.swing.SwingWorker;
import org.netbeans.api.progress.ProgressHandle;

/** Scores a comparison's filters in the background, and shows the verdict in its window. */
final class Ranking extends SwingWorker<Table, Void> {
    private final NullProgressMonitor monitor = new NullProgressMonitor();
    private final Table unranked = new Table();
    private final Python rules;
    private final List<String> names;
    private final ComparisonWindow window;

    /** Lists the filters at once, so that their buttons need not wait for the scores. */
    Ranking(Python rules, List<String> names, ComparisonWindow window) {
        this.rules = rules;
        this.names = names;
        this.window = window;
        rules.run("list_filters", names, unranked);
        window.showTable(unranked);
    }

    void start() {
        if (!unranked.rows.isEmpty()) {
            say("Ranking the filters...");
            execute();
        }
    }

    boolean stop() {
        monitor.setCanceled(true);
        return true;
    }

    @Override
    protected Table doInBackground() {
        ProgressHandle activity = ProgressHandle.createHandle("Ranking the filters", this::stop);
        activity.start();
        try {
            Table table = new Table();
            rules.run("rank", names, table, monitor);
            return table;
        } finally {
            activity.finish();
        }
    }

    @Override
    protected void done() {
        try {
            Table table = get();
            if (table.rows.isEmpty()) {
                unranked.meaning = table.meaning;
                say(monitor.isCanceled() ? "The ranking was cancelled." : table.headline);
            } else {
                window.showTable(table);
            }
        } catch (ExecutionException | InterruptedException e) {
            // The radar may have been closed meanwhile.
            say("The filters were not ranked: " + (e.getCause() == null ? e : e.getCause()));
        }
    }

    private void say(String headline) {
        unranked.headline = headline;
        window.showTable(unranked);
    }
}
