package pgnlm.snap;

import static java.util.function.Predicate.not;

import java.awt.BorderLayout;
import java.awt.Component;
import java.awt.GridLayout;
import java.awt.event.ActionListener;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import javax.swing.BorderFactory;
import javax.swing.DefaultListCellRenderer;
import javax.swing.JCheckBox;
import javax.swing.JComboBox;
import javax.swing.JComponent;
import javax.swing.JList;
import javax.swing.JPanel;
import javax.swing.JTextArea;
import org.esa.snap.core.datamodel.Product;
import org.esa.snap.core.gpf.OperatorException;
import org.esa.snap.rcp.SnapApp;
import org.esa.snap.rcp.util.Dialogs;
import org.esa.snap.ui.ModalDialog;

/** Asks what Compare Speckle Filters is to show. */
public final class CompareDialog extends ModalDialog {
    static final String TITLE = "Compare Speckle Filters";

    private final JComboBox<Product> radar = products();
    private final JComboBox<Product> guide = products();
    private final JPanel boxes = new JPanel(new GridLayout(3, 0));
    private final JCheckBox rank = new JCheckBox("Rank the filters on this scene", true);
    private final JTextArea banner = Notices.paragraphs(List.of());
    private final Map<String, Boolean> ticks = new HashMap<>();
    private final List<String> offered = new ArrayList<>();
    private Python rules;
    private Offer offer;

    public static ActionListener action() {
        return event -> {
            if (SnapApp.getDefault().getProductManager().getProductCount() == 0) {
                Dialogs.showInformation(TITLE, "Open a radar product first.", null);
            } else {
                new CompareDialog().show();
            }
        };
    }

    private CompareDialog() {
        super(SnapApp.getDefault().getMainFrame(), TITLE, ID_OK_CANCEL_HELP,
                ComparisonWindow.HELP_ID);
        Product selected = SnapApp.getDefault().getAppContext().getSelectedProduct();
        Product[] originals = Comparison.originals(selected);
        if (originals[0] != null) {
            radar.setSelectedItem(originals[0]);
        }
        guide.insertItemAt(null, 0);
        guide.setSelectedItem(originals[1]);
        radar.setName("radar");
        guide.setName("guide");
        JPanel sources = new JPanel(new GridLayout(0, 1));
        sources.add(titled("Radar", radar));
        sources.add(titled("Guide", guide));
        JPanel content = new JPanel(new BorderLayout(0, 6));
        content.add(sources, BorderLayout.NORTH);
        JPanel views = new JPanel(new BorderLayout());
        views.add(titled("Views", boxes));
        views.add(rank, BorderLayout.SOUTH);
        content.add(views);
        content.add(Notices.scrolled(banner, 4), BorderLayout.SOUTH);
        refresh();
        radar.addActionListener(event -> refresh());
        guide.addActionListener(event -> refresh());
        setContent(content);
    }

    @Override
    protected void onOK() {
        super.onOK();
        List<String> chosen = new ArrayList<>(offered);
        chosen.removeIf(name -> !ticks.get(name));
        boolean isRanked = offer.canBeRanked && rank.isSelected();
        new Comparison(rules, offer, chosen, isRanked, product(radar), product(guide)).start();
    }

    @Override
    protected void onCancel() {
        release();
        super.onCancel();
    }

    private void refresh() {
        offer = new Offer();
        release();
        try {
            rules = new Python("comparison.Comparison");
            Bridge sources = Bridge.of(Map.of(), product(radar), product(guide));
            rules.run("initialize", sources, offer);
            banner.setText(Notices.sentences(offer.warnings, "\n"));
        } catch (OperatorException refusal) {
            banner.setText(refusal.getMessage());
        }
        rank.setVisible(offer.canBeRanked);
        offered.clear();
        offered.addAll(offer.views);
        offered.addAll(offer.extras);
        boxes.removeAll();
        for (String name : offered) {
            ticks.putIfAbsent(name, offer.views.contains(name));
            JCheckBox box = new JCheckBox(name, ticks.get(name));
            box.addActionListener(event -> {
                ticks.put(name, box.isSelected());
                allowOk();
            });
            boxes.add(box);
        }
        allowOk();
        getJDialog().pack();
    }

    private void allowOk() {
        getButton(ID_OK).setEnabled(offered.stream().anyMatch(ticks::get));
    }

    private void release() {
        if (rules != null) {
            rules.run("dispose");
        }
    }

    private static Product product(JComboBox<Product> box) {
        return (Product) box.getSelectedItem();
    }

    private static JComboBox<Product> products() {
        Product[] all = SnapApp.getDefault().getProductManager().getProducts();
        var box = new JComboBox<>(
                Stream.of(all).filter(not(Comparison::isTemporary)).toArray(Product[]::new));
        box.setRenderer(new DefaultListCellRenderer() {
            @Override
            public Component getListCellRendererComponent(
                    JList<?> list, Object item, int index, boolean isSelected, boolean hasFocus) {
                String text = item == null
                        ? "The radar product's optical bands, if it has any"
                        : ((Product) item).getDisplayName();
                return super.getListCellRendererComponent(list, text, index, isSelected, hasFocus);
            }
        });
        return box;
    }

    private static JComponent titled(String title, JComponent content) {
        JPanel panel = new JPanel(new BorderLayout());
        panel.setBorder(BorderFactory.createTitledBorder(title));
        panel.add(content);
        return panel;
    }
}
