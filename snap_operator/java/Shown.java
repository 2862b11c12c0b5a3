package pgnlm.snap;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;

/** Where the form shows a parameter, and for which methods. */
@Retention(RetentionPolicy.RUNTIME)
@interface Shown {
    String section();

    String[] methods();
}
