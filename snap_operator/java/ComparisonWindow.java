package pgnlm.snap;

import java.awt.BorderLayout;
import java.awt.FlowLayout;
import java.awt.Font;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import javax.swing.BorderFactory;
import javax.swing.Box;
import javax.swing.JButton;
import javax.swing.JPanel;
import javax.swing.JScrollPane;
import javax.swing.JTextArea;
import org.esa.snap.ui.help.HelpDisplayer;
import org.openide.windows.Mode;
import org.openide.windows.TopComponent;
import org.openide.windows.WindowManager;

/** Docked under a comparison's views: its ranking, its warnings and what its colours mean. */
final class ComparisonWindow extends TopComponent {
    static final String HELP_ID = "pgnlm-compare";

    private final JPanel holder = new JPanel(new FlowLayout(FlowLayout.LEFT, 0, 0));
    private final JTextArea headline = Notices.paragraphs(List.of());
    private final JTextArea meaning = Notices.paragraphs(List.of());
    private final JTextArea warnings = Notices.paragraphs(List.of());
    private final Set<String> warned = new LinkedHashSet<>();
    private final String legend;
    private final Consumer<String> onUse;
    private final Runnable onClose;

    ComparisonWindow(String legend, Consumer<String> onUse, Runnable onClose) {
        this.legend = legend;
        this.onUse = onUse;
        this.onClose = onClose;
        setName("comparison");
        setDisplayName("Comparison of Speckle Filters");
        headline.setFont(headline.getFont().deriveFont(Font.BOLD));
        warnings.setForeground(Notices.WARNING);
        Box words = Box.createVerticalBox();
        for (JTextArea text : List.of(headline, warnings, meaning)) {
            text.setColumns(0);
            words.add(text);
        }
        JPanel buttons = new JPanel(new FlowLayout(FlowLayout.RIGHT, 6, 2));
        buttons.add(button("Help", () -> HelpDisplayer.show(HELP_ID)));
        buttons.add(button("Close the comparison", this::close));
        JPanel side = new JPanel(new BorderLayout());
        side.add(Notices.scrolledDown(words));
        side.add(buttons, BorderLayout.SOUTH);
        JScrollPane rows = new JScrollPane(holder);
        rows.setBorder(BorderFactory.createEmptyBorder(2, 0, 0, 6));
        rows.setHorizontalScrollBarPolicy(JScrollPane.HORIZONTAL_SCROLLBAR_NEVER);
        setLayout(new BorderLayout());
        add(rows, BorderLayout.WEST);
        add(side);
    }

    void dock() {
        Mode below = WindowManager.getDefault().findMode("output");
        if (below != null) {
            below.dockInto(this);
        }
        open();
        requestVisible();
    }

    void showTable(Table table) {
        holder.removeAll();
        holder.add(new TablePanel(table, onUse));
        headline.setText(table.headline);
        headline.setVisible(!table.headline.isEmpty());
        meaning.setText((table.meaning + "\n" + legend).strip());
        meaning.setToolTipText(table.basis.isEmpty() ? null : "<html><p width=400>" + table.basis);
        revalidate();
        repaint();
    }

    void warn(String message) {
        warned.add(message);
        warnings.setText(Notices.sentences(warned, "\n"));
    }

    @Override
    public int getPersistenceType() {
        return PERSISTENCE_NEVER;
    }

    @Override
    protected void componentClosed() {
        onClose.run();
    }

    private static JButton button(String text, Runnable action) {
        JButton button = new JButton(text);
        button.addActionListener(event -> action.run());
        return button;
    }
}
