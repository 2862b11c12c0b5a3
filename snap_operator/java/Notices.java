package pgnlm.snap;

import java.awt.Color;
import java.awt.Component;
import java.awt.Dialog;
import java.awt.EventQueue;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.stream.Collectors;
import javax.swing.BorderFactory;
import javax.swing.JComponent;
import javax.swing.JDialog;
import javax.swing.JOptionPane;
import javax.swing.JScrollPane;
import javax.swing.JTextArea;
import javax.swing.text.DefaultCaret;
import org.esa.snap.rcp.SnapApp;

/** Shows warnings in SNAP Desktop, which has no console. SNAP runs this class as it starts. */
public class Notices implements Runnable {
    static final Color WARNING = new Color(0xB35900);

    private static final Set<String> found = new LinkedHashSet<>();
    private static JTextArea foundText;

    @Override
    public void run() {
        Bridge.usualAudience = message -> EventQueue.invokeLater(() -> addFinding(message));
    }

    /** Whether the user wants to run despite the warnings. */
    static boolean agreed(Component parent, Collection<String> warnings) {
        Object[] question = {scrolled(paragraphs(warnings), 8), "Run anyway?"};
        return warnings.isEmpty() || JOptionPane.YES_OPTION == JOptionPane.showConfirmDialog(
                parent, question, "PGNLM warns", JOptionPane.YES_NO_OPTION,
                JOptionPane.WARNING_MESSAGE);
    }

    /** Keeps the content to the pane's width, so that no scroll bar can cover a part of it. */
    static JScrollPane scrolledDown(JComponent content) {
        JScrollPane pane = new JScrollPane(new Column(content));
        pane.setHorizontalScrollBarPolicy(JScrollPane.HORIZONTAL_SCROLLBAR_NEVER);
        pane.setBorder(BorderFactory.createEmptyBorder());
        return pane;
    }

    static JTextArea paragraphs(Collection<String> messages) {
        return wrapped(sentences(messages, "\n\n"));
    }

    static String sentences(Collection<String> messages, String between) {
        return messages.stream()
                .map(text -> Character.toUpperCase(text.charAt(0)) + text.substring(1) + ".")
                .collect(Collectors.joining(between));
    }

    /** One window gathers a run's findings, and stays until it is closed. */
    private static void addFinding(String message) {
        if (foundText == null || !foundText.isShowing()) {
            found.clear();
            foundText = wrapped("");
            show("PGNLM found", scrolled(foundText, 8));
        }
        found.add(message);
        foundText.setText(sentences(found, "\n\n"));
    }

    private static void show(String title, Component content) {
        JDialog dialog = new JOptionPane(content, JOptionPane.WARNING_MESSAGE)
                .createDialog(SnapApp.getDefault().getMainFrame(), title);
        // It must neither stop the run nor be locked or hidden by SNAP's progress window.
        dialog.setModal(false);
        dialog.setModalExclusionType(Dialog.ModalExclusionType.APPLICATION_EXCLUDE);
        dialog.setAlwaysOnTop(true);
        dialog.setResizable(true);
        dialog.setVisible(true);
    }

    private static JTextArea wrapped(String text) {
        JTextArea area = new JTextArea(text, 0, 50);
        area.setEditable(false);
        area.setLineWrap(true);
        area.setWrapStyleWord(true);
        area.setOpaque(false);
        // A new text is shown from its start.
        ((DefaultCaret) area.getCaret()).setUpdatePolicy(DefaultCaret.NEVER_UPDATE);
        return area;
    }

    static JScrollPane scrolled(JTextArea text, int rows) {
        text.setRows(rows);
        JScrollPane pane = new JScrollPane(text);
        pane.setBorder(null);
        return pane;
    }
}
