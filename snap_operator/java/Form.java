package pgnlm.snap;

import java.awt.BorderLayout;
import java.awt.GridBagConstraints;
import java.awt.GridBagLayout;
import java.awt.Insets;
import java.awt.event.ComponentAdapter;
import java.awt.event.ComponentEvent;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.WeakHashMap;
import javax.swing.JButton;
import javax.swing.JComponent;
import javax.swing.JPanel;
import javax.swing.JRootPane;
import javax.swing.JSplitPane;
import javax.swing.JTabbedPane;
import javax.swing.JTextArea;
import javax.swing.SwingUtilities;
import org.esa.snap.core.datamodel.Product;
import org.esa.snap.core.gpf.OperatorException;
import org.esa.snap.graphbuilder.gpf.ui.BaseOperatorUI;
import org.esa.snap.graphbuilder.gpf.ui.UIValidation;
import org.esa.snap.ui.AppContext;
import org.esa.snap.ui.help.HelpDisplayer;

/** The node's form, in Graph Builder and in the menu's dialog. */
public class Form extends BaseOperatorUI {
    static final String HELP_ID = "pgnlm";
    private static final int LEAST_CANVAS = 200;

    /** The warnings that each Graph Builder was told to run with, so that it asks only once. */
    private static final Map<JRootPane, Set<String>> accepted = new WeakHashMap<>();

    private final Map<String, Field> fields = new LinkedHashMap<>();
    private final JPanel panel = new JPanel(new BorderLayout(6, 4));
    private final JTextArea banner = Notices.paragraphs(List.of());
    private Description found = new Description();
    Runnable onRefresh = () -> { };

    @Override
    public JComponent CreateOpTab(String name, Map<String, Object> values, AppContext context) {
        initializeOperatorUI(name, values);
        for (java.lang.reflect.Field declared : PGNLM.class.getDeclaredFields()) {
            Shown shown = declared.getAnnotation(Shown.class);
            if (shown != null) {
                String key = declared.getName();
                fields.put(key, new Field(propertySet.getProperty(key), shown, this::refresh));
            }
        }
        JTabbedPane tabs = new JTabbedPane();
        tabs.add("Method, guide and output", tab("Method", "Guide", "Output"));
        tabs.add("The method's parameters", tab("Tuning"));
        tabs.add("Input", tab("Input"));
        tabs.add("Change", tab("Change"));
        JButton help = new JButton("Help on PGNLM");
        help.addActionListener(event -> HelpDisplayer.show(HELP_ID));
        JPanel corner = new JPanel();
        corner.add(help);
        JPanel foot = new JPanel(new BorderLayout());
        banner.setName("warnings");
        banner.setForeground(Notices.WARNING);
        banner.setColumns(20);
        foot.add(Notices.scrolled(banner, 3));
        foot.add(corner, BorderLayout.EAST);
        panel.add(tabs);
        panel.add(foot, BorderLayout.SOUTH);
        panel.addComponentListener(new ComponentAdapter() {
            @Override
            public void componentShown(ComponentEvent event) {
                makeRoom();
            }
        });
        initParameters();
        // A loaded graph that names no method must go on doing what it did.
        if (isCalledFrom("GraphExecuter", "addOperator")) {
            show(Map.of("method", PGNLM.RECOMMENDED));
        }
        return panel;
    }

    @Override
    public void initParameters() {
        fields.values().forEach(Field::load);
        refresh();
    }

    @Override
    public void updateParameters() {
        fields.values().forEach(Field::store);
    }

    @Override
    public UIValidation validateParameters() {
        for (Field field : fields.values()) {
            String fault = field.store();
            if (fault != null && field.editor.isVisible()) {
                return new UIValidation(UIValidation.State.ERROR, fault);
            }
        }
        return new UIValidation(UIValidation.State.OK, "");
    }

    /**
     * Graph Builder validates with the sources of the last edit, and would only print a warning.
     * Here the sources are those of the run, so here is where to ask.
     */
    @Override
    public void setSourceProducts(Product[] products) {
        sourceProducts = products;
        refresh();
        if (isCalledFrom("GraphBuilderDialog", "doProcessing")) {
            List<String> warnings = found.warnings;
            Set<String> known = accepted.computeIfAbsent(panel.getRootPane(), p -> new HashSet<>());
            if (!known.containsAll(warnings) && !Notices.agreed(panel, warnings)) {
                throw new OperatorException("Not run: " + warnings.get(0));
            }
            known.addAll(warnings);
        }
    }

    /** For the present sources and values. */
    List<String> warnings() {
        refresh();
        return Collections.unmodifiableList(found.warnings);
    }

    void show(Map<String, Object> values) {
        values.forEach((name, value) -> fields.get(name).show(value.toString()));
        refresh();
    }

    /** What the output's name ends with. */
    String result() {
        if (Boolean.parseBoolean(fields.get("change").text())) {
            return "change";
        }
        return fields.get("features").text().isBlank() ? method() : "features";
    }

    /** The one that would run. */
    private String method() {
        String chosen = fields.get("method").text();
        return chosen.equals(PGNLM.AUTO)
                ? Objects.requireNonNullElse(found.method, PGNLM.USUAL) : chosen;
    }

    private static boolean isCalledFrom(String className, String method) {
        return StackWalker.getInstance().walk(frames -> frames.anyMatch(frame ->
                frame.getClassName().endsWith("." + className)
                        && frame.getMethodName().equals(method)));
    }

    private void refresh() {
        if (fields.isEmpty()) {
            return;
        }
        updateParameters();
        // Graph Builder empties its products after a run.
        if (sourceProducts != null && sourceProducts.length > 0
                && sourceProducts[0].getNumBands() > 0) {
            askPython();
        }
        for (Field field : fields.values()) {
            boolean isUsed = List.of(field.shown.methods()).contains(method());
            field.label.setVisible(isUsed);
            field.editor.setVisible(isUsed);
        }
        onRefresh.run();
    }

    private void askPython() {
        found = new Description();
        try {
            new Python("form.Form").run("describe", Bridge.of(paramMap, sourceProducts), found);
            List<String> messages = new ArrayList<>(found.warnings);
            messages.addAll(found.notes);
            banner.setText(Notices.sentences(messages, "\n"));
        } catch (OperatorException refusal) {
            found.warnings.clear();
            banner.setText(refusal.getMessage());
        }
        Field bands = fields.get("guideBands");
        bands.offer(found.bands);
        bands.hint.setText(found.guideBands.isEmpty() || !bands.text().isBlank() ? " "
                : "Chosen automatically: " + String.join(", ", found.guideBands));
        fields.get("guideMask").offer(found.masks);
    }

    /** Graph Builder leaves a tab only its minimum height, under a mostly empty canvas. */
    private void makeRoom() {
        var split = (JSplitPane) SwingUtilities.getAncestorOfClass(JSplitPane.class, panel);
        int lack = panel.getPreferredSize().height - panel.getHeight();
        if (split != null && lack > 0 && split.getDividerLocation() > LEAST_CANVAS) {
            split.setDividerLocation(Math.max(LEAST_CANVAS, split.getDividerLocation() - lack));
        }
    }

    private JComponent tab(String... sections) {
        JPanel rows = new JPanel(new GridBagLayout());
        GridBagConstraints cell = new GridBagConstraints();
        cell.fill = GridBagConstraints.HORIZONTAL;
        cell.anchor = GridBagConstraints.BASELINE_LEADING;
        cell.gridy = 0;
        for (String section : sections) {
            cell.insets = new Insets(8, 4, 1, 4);
            for (Field field : fields.values()) {
                if (field.shown.section().equals(section)) {
                    cell.weightx = 0;
                    rows.add(field.label, cell);
                    cell.weightx = 1;
                    rows.add(field.editor, cell);
                    cell.insets = new Insets(2, 4, 1, 4);
                    cell.gridy++;
                }
            }
        }
        return Notices.scrolledDown(rows);
    }
}
